"""Each database as its own client sees it: for edits by hand, and to look for leftovers."""

import json

import pyarrow as pa
import pyarrow.parquet as pq


class InsideEmbedded:
    def __init__(self, folder):
        self.folder, self.location = folder, str(folder)

    @property
    def file(self):
        (file,) = self.folder.glob("*-*.*")
        return file

    def execute(self, statement):
        """On a market of format 1."""
        import ladybug

        with (
            ladybug.Database(self.file, buffer_pool_size=2**28, max_db_size=2**32) as database,
            ladybug.Connection(database) as connection,
        ):
            return connection.execute(statement).get_all()

    def rewrite(self, edit):
        """Let `edit` change the footer and the rows of the record, as a person with a Parquet library might."""
        table = pq.read_table(self.file)
        footer, rows = json.loads(pq.read_metadata(self.file).metadata[b"graphkit"]), table.to_pylist()
        edit(footer, rows)
        with pq.ParquetWriter(self.file, table.schema) as writer:
            for key in footer["row_groups"]:
                writer.write_table(pa.Table.from_pylist([row for row in rows if row["key"] == key], table.schema))
            writer.add_key_value_metadata({"graphkit": json.dumps(footer)})

    def set_on_market(self, **properties):
        self.rewrite(lambda footer, rows: footer["market"].update(properties))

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

    def set_on_market(self, **properties):
        self.execute("MATCH (m:Market) SET m += $properties", properties=properties)

    def contents(self):
        nodes = self.execute("MATCH (n) RETURN labels(n), count(*)")
        return sorted(map(str, nodes + self.execute("MATCH ()-[r]->() RETURN type(r), count(*)")))
