"""The example studies that ship with sosjax. The first line of each says what it is."""

from importlib.resources import files

from sosjax.errors import InputError, suggest


def examples() -> dict[str, str]:
    """The text of each example, by name."""
    found = sorted((entry for entry in files(__name__).iterdir() if entry.name.endswith(".toml")), key=str)
    return {entry.name.removesuffix(".toml"): entry.read_text("utf-8") for entry in found}


def example(name: str) -> str:
    texts = {key.replace("-", ""): text for key, text in examples().items()}
    try:
        return texts[name.lower().removesuffix(".toml").replace("-", "").replace("_", "")]
    except KeyError:
        raise InputError(f"There is no example '{name}'. {suggest(name, examples())}") from None
