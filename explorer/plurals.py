def counted(count: int, noun: str) -> str:
    """For nouns whose plural takes an s."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
