"""Choosing one member of an ensemble, in a table or a grid."""

from rainlab import RainlabError
from rainlab_readers.notes import Notes, listing


def choose_member(
    written: list[str], member: str | None, name: str, source: str, notes: Notes
) -> list[bool]:
    """Which of the labels of the column or dimension `name` is `member`. A lone one always is."""
    labels = [label.removesuffix(".0") for label in written]
    if len(labels) == 1:
        return [True]
    if member not in labels:
        raise RainlabError(
            f"{source} has {len(labels)} values of '{name}'. Choose one with "
            f"data.member: {listing(labels)}."
        )
    notes.add(f"The {name} is {member} (data.member).")
    return [label == member for label in labels]
