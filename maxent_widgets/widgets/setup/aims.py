"""What the user wants to know, from the form's words to a goal."""

from collections.abc import Sequence

from ...formatting import full_text, with_unit
from ..inputs import number
from .fields import Answers
from .gallery import Tile

# The aims that need a word more: the chooser's text for each, and what is missing without it.
TYPED = {
    "level": ("when it crosses a level", "the level"),
    "quantity": ("another quantity", "the quantity that you want to know"),
    "question": ("the answer to a question", "the question"),
}
_HALF = "crossing(signal(0)/2)"


def offered(parameters: Sequence[str], tile: Tile | None) -> dict[str, str]:
    """The text of each aim that suits the model."""
    aims = {"": "every parameter"} | {f"parameter {name}": name for name in parameters}
    if tile is None or tile.half_life:
        aims["half"] = "the half-life" if tile else "when it has fallen to half"
    return aims | {key: text for key, (text, _) in TYPED.items()}


def typed_goal(answers: Answers, tile: Tile | None, s_unit: str) -> tuple[str, str]:
    """Its text, and its words if the form wrote that. It is empty while a needed box is."""
    aim = answers.get("aim", "")
    if aim == "half":
        return tile.half_life if tile else _HALF, offered((), tile)[aim]
    text = answers.get(aim, "").strip() if aim in TYPED else aim.removeprefix("parameter ")
    if aim == "level" and text:
        level = full_text(number(text, "the level", s_unit))
        return f"crossing({level})", f"when it crosses {with_unit(level, s_unit)}"
    if aim == "question" and text and set(text).isdisjoint("<>≤≥"):
        raise ValueError("A question compares with < or >, as in tau > 20 or signal(60) < 45.")
    return text, ""


def listed_goal(text: str) -> str | list[str] | None:
    texts = [one.strip() for one in text.split(";") if one.strip()]
    return texts if len(texts) > 1 else next(iter(texts), None)
