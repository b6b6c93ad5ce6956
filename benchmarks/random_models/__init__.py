"""Random models from the field's parts, each held to properties that every right answer has."""
