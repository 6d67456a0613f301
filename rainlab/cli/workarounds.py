"""Faults of Hydra 1.3 and of the Optuna that its sweeper pins, mended from outside."""

import argparse
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from rainlab.errors import RainlabError
from rainlab.runs.logs import without_passwords


@contextmanager
def replaced(owner: type, name: str, method: Any) -> Iterator[None]:
    original = vars(owner).get(name)
    setattr(owner, name, method)
    try:
        yield
    finally:
        if original is None:
            delattr(owner, name)
        else:
            setattr(owner, name, original)


def help_as_text() -> AbstractContextManager[None]:
    """Hydra gives argparse a lazy object as one flag's help, which Python 3.14 rejects."""
    add_argument = argparse.ArgumentParser.add_argument

    def add_with_text(parser: argparse.ArgumentParser, *flags: str, **options: Any) -> Any:
        if not isinstance(options.get("help"), str | None):
            options["help"] = repr(options["help"])
        return add_argument(parser, *flags, **options)

    return replaced(argparse.ArgumentParser, "add_argument", add_with_text)


def prepare_optuna_storage(url: str) -> None:
    """Under SQLAlchemy 2, Optuna 2 never commits a new database's version, and then rejects it."""
    from alembic.migration import MigrationContext
    from optuna.storages import get_storage
    from optuna.storages._rdb.storage import _VersionManager
    from sqlalchemy.exc import SQLAlchemyError

    def commit_version(manager: Any, revision: str) -> None:
        with manager.engine.begin() as connection:
            context = MigrationContext.configure(connection)
            context.stamp(manager._create_alembic_script(), revision)

    try:
        with replaced(_VersionManager, "_set_alembic_revision", commit_version):
            get_storage(url)
    except (SQLAlchemyError, ImportError) as error:
        raise RainlabError(
            without_passwords(
                f"Cannot open hydra.sweeper.storage={url}: {str(error).splitlines()[0]}. It is a "
                "database in a folder that exists, such as sqlite:///search.db."
            )
        ) from error
