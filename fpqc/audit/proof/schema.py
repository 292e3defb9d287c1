"""The database's state of migration, and the tables that belong to it."""

from collections.abc import Iterable
from typing import Any

from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model

from fpqc.audit import triggers
from fpqc.messages import InputError

Migration = tuple[str, str]


class Schema:
    """As the database stood when this was made."""

    def __init__(self) -> None:
        self.executor = MigrationExecutor(connection, settle_constraints)
        self.loader: Any = self.executor.loader
        self.own_apps = {model._meta.app_label for model in triggers.guarded_models()}
        self.applied = sorted(name for name in self.loader.applied_migrations if name[0] in self.own_apps)

    @property
    def is_behind(self) -> bool:
        return bool(self.executor.migration_plan(self.loader.graph.leaf_nodes()))

    def knows(self, migrations: Iterable[Migration]) -> bool:
        squashed = {name for migration in self.loader.replacements.values() for name in migration.replaces}
        return set(migrations) <= {*self.loader.disk_migrations, *squashed}

    def refuse_if_ahead(self) -> None:
        if not self.knows(self.applied):
            raise InputError("This database was upgraded by a later release of fpqc. Use that release.")

    def refuse_unless_made(self) -> None:
        if not self.applied:
            raise InputError(
                "The database %(name)s holds no site of fpqc.", name=str(connection.settings_dict["NAME"])
            )
        self.refuse_if_ahead()

    def refuse_unless_current(self) -> None:
        self.refuse_unless_made()
        if self.is_behind:
            raise InputError("This database is of an earlier release. Run `fpqc migrate` first.")

    def own_models(self) -> dict[str, type[Model]]:
        """The site's own tables as the applied migrations left them, which may not be as the code has them."""
        return {m._meta.label_lower: m for m in self._all_models() if m._meta.app_label in self.own_apps}

    def holds_records(self) -> bool:
        tables = {model._meta.db_table for model in triggers.guarded_models()}
        with connection.cursor() as cursor:
            for table in tables & set(connection.introspection.table_names(cursor)):
                cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")
                if cursor.fetchone():
                    return True
        return False

    def drop_tables(self) -> None:
        if {app for app, _name in self.loader.applied_migrations} - self.loader.migrated_apps:
            raise InputError("This database holds the tables of another program. Use an empty database.")
        with connection.schema_editor() as editor:
            for model in self._all_models():
                editor.delete_model(model)
        if self.executor.recorder.has_table():
            self.executor.recorder.flush()

    def migrate(self, migrations: Iterable[Migration] | None = None) -> None:
        """Forward to the latest state, or from nothing to the state in which just these are applied."""
        if migrations is None:
            self.executor.migrate(self.loader.graph.leaf_nodes())
            return
        graph, wanted = self.loader.graph, set(migrations)
        if any(
            0 < len(wanted & set(m.replaces)) < len(m.replaces) for m in self.loader.replacements.values()
        ):
            self.loader.replace_migrations = False  # the state lies inside a squashed migration
            self.loader.build_graph()
            graph = self.loader.graph
        wanted |= {name for name, m in self.loader.replacements.items() if wanted >= set(m.replaces)}
        wanted &= set(graph.nodes)
        # Named beside one that needs it, a migration would be taken for a state to go back to.
        implied = {earlier for name in wanted for earlier in graph.forwards_plan(name)[:-1]}
        self.executor.migrate(sorted(wanted - implied))

    def _all_models(self) -> list[type[Model]]:
        applied = [name for name in self.loader.applied_migrations if name in self.loader.graph.nodes]
        return list(self.loader.project_state(applied).apps.get_models())


def settle_constraints(event: str, *_details: Any) -> None:
    # Inside one transaction, PostgreSQL alters no table that has checks pending from an earlier migration.
    if event == "apply_success" and connection.vendor == "postgresql":
        connection.check_constraints()


def stop_if_ahead() -> None:
    """For the start of a worker or a web server. A database that is away is no reason to stop."""
    try:
        Schema().refuse_if_ahead()
    except InputError as error:
        raise SystemExit(str(error)) from None
    except DatabaseError:
        pass
    finally:
        connection.close()  # a worker forks next
