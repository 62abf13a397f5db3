import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.neo4j.configuration.GraphDatabaseSettings;
import org.neo4j.configuration.connectors.BoltConnector;
import org.neo4j.configuration.helpers.SocketAddress;
import org.neo4j.dbms.api.DatabaseManagementService;
import org.neo4j.dbms.api.DatabaseManagementServiceBuilder;
import org.neo4j.graphdb.QueryExecutionException;
import org.neo4j.io.fs.DefaultFileSystemAbstraction;
import org.neo4j.kernel.impl.security.User;
import org.neo4j.logging.NullLogProvider;
import org.neo4j.memory.EmptyMemoryTracker;
import org.neo4j.server.security.SecureHasher;
import org.neo4j.server.security.SystemGraphCredential;
import org.neo4j.server.security.auth.FileUserRepository;

/** Neo4j Community over Bolt on 127.0.0.1. Started by serve.py, with a home folder and a port. */
public class Serve {
    public static void main(String[] args) {
        try {
            serve(Path.of(args[0]), Integer.parseInt(args[1]), System.getenv("NEO4J_PASSWORD"));
        } catch (Exception error) {
            Throwable cause = error;
            while (cause.getCause() != null) {
                cause = cause.getCause();
            }
            System.err.println("Neo4j could not start: " + cause);
            Runtime.getRuntime().halt(1);
        }
    }

    private static void serve(Path home, int port, String password) throws Exception {
        boolean firstStart = !Files.exists(home.resolve("data/databases/system"));
        if (firstStart) {
            setInitialPassword(home, password);
        }
        DatabaseManagementService service = new DatabaseManagementServiceBuilder(home)
                .setConfig(BoltConnector.enabled, true)
                .setConfig(BoltConnector.listen_address, new SocketAddress("127.0.0.1", port))
                .setConfig(BoltConnector.advertised_address, new SocketAddress("127.0.0.1", port))
                .setConfig(GraphDatabaseSettings.auth_enabled, true)
                .setConfig(GraphDatabaseSettings.udc_enabled, false)
                .setConfig(GraphDatabaseSettings.pagecache_memory, 1L << 30)
                .setConfig(GraphDatabaseSettings.preallocate_logical_logs, false)
                .setConfig(GraphDatabaseSettings.keep_logical_logs, "keep_none")
                .build();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            service.shutdown();
            System.out.println("Neo4j stopped.");
            Runtime.getRuntime().halt(0); // a signal is the normal way to stop, not a failure
        }));
        if (!firstStart) {
            changePassword(service, password);
        }
        System.out.println("Neo4j is ready at bolt://127.0.0.1:" + port + " (user neo4j). Ctrl-C stops it.");
        Thread.currentThread().join();
    }

    /** Done before Bolt opens, so that the well-known default password never works. */
    private static void setInitialPassword(Path home, String password) throws Exception {
        Path file = Files.createDirectories(home.resolve("data/dbms")).resolve("auth.ini");
        Files.deleteIfExists(file);
        var users = new FileUserRepository(
                new DefaultFileSystemAbstraction(), file, NullLogProvider.getInstance(), EmptyMemoryTracker.INSTANCE);
        var credential = SystemGraphCredential.createCredentialForPassword(password.getBytes(UTF_8), new SecureHasher());
        users.start();
        users.create(new User("neo4j", null, credential, false, false));
    }

    private static void changePassword(DatabaseManagementService service, String password) {
        try {
            service.database("system").executeTransactionally(
                    "ALTER USER neo4j SET PASSWORD $password CHANGE NOT REQUIRED", Map.of("password", password));
        } catch (QueryExecutionException error) {
            if (!error.getMessage().contains("cannot be the same")) {
                throw error;
            }
        }
    }
}
