"""Trigram indexes on PostgreSQL, so that searching for a part of a text does not read every row."""

import logging
from typing import Any

from django.db import DatabaseError, connection, transaction

from fpqc.audit.triggers import guarded_models

logger = logging.getLogger(__name__)


def install(**signal: Any) -> None:
    """Not a migration: SQLite has no such index, and a server may lack the extension."""
    if connection.vendor != "postgresql":
        return
    tables = connection.introspection.table_names()
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            for model in (model for model in guarded_models() if model._meta.db_table in tables):
                table = model._meta.db_table
                present = connection.introspection.get_constraints(cursor, table) if model.searched else {}
                for column in (
                    column for column in model.searched if f"{table}_{column}_text" not in present
                ):
                    cursor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
                    cursor.execute(
                        f'CREATE INDEX "{table}_{column}_text" ON "{table}" '
                        f'USING gin (UPPER("{column}"::text) gin_trgm_ops)'
                    )
    except DatabaseError as error:
        logger.warning("Searches will be slow on many records, without the extension pg_trgm: %s", error)
