"""Each database as its own client sees it: for edits by hand, and to look for leftovers."""


class InsideEmbedded:
    def __init__(self, folder):
        self.folder, self.location = folder, str(folder)

    @property
    def file(self):
        (file,) = self.folder.glob("*.lbug")
        return file

    def execute(self, statement):
        import ladybug

        with (
            ladybug.Database(self.file, buffer_pool_size=2**28, max_db_size=2**32) as database,
            ladybug.Connection(database) as connection,
        ):
            return connection.execute(statement).get_all()

    def contents(self):
        return sorted(path.name for path in self.folder.rglob("*") if path.name != ".graphkit-lock")


class InsideNeo4j:
    def __init__(self, server):
        self.server, self.location = server, server.address

    def execute(self, statement, **parameters):
        from neo4j import GraphDatabase

        auth = ("neo4j", self.server.password)
        with GraphDatabase.driver(self.location, auth=auth, notifications_min_severity="OFF") as driver:
            return [list(record) for record in driver.execute_query(statement, parameters).records]

    def contents(self):
        nodes = self.execute("MATCH (n) RETURN labels(n), count(*)")
        return sorted(map(str, nodes + self.execute("MATCH ()-[r]->() RETURN type(r), count(*)")))
