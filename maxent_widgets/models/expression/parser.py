"""From tokens to steps in postfix order, by recursive descent.

    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed}
    signed  = ("+" | "-") signed | atom ["^" signed]
    atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")"

So powers bind as in Python and on paper: -t^2 is -(t^2), and a^b^c is a^(b^c).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from .tokens import FormulaError, Token, tokens
from .vocabulary import ALSO_VARIABLES, CONSTANTS, FUNCTIONS, NEGATION, OPERATORS, Operation

MAX_DEPTH = 50
PYTHON_WORDS = frozenset({"import", "from", "if", "else", "for", "and", "or", "not", "def"})


@dataclass(frozen=True)
class Call:
    """Replaces the last `count` values by the operation's result."""

    operation: Operation
    count: int
    token: Token


# A number stands for itself, and a string for a variable.
Step = np.float64 | np.complex128 | str | Call


def parse(text: str, words: Mapping[str, int]) -> tuple[Step, ...]:
    return _Parser(text, words).formula()


class _Parser:
    def __init__(self, text: str, words: Mapping[str, int]) -> None:
        self.text = text
        self.functions = FUNCTIONS | {word: Operation(None, n) for word, n in words.items()}
        self.tokens = tokens(text)
        self.index = 0
        self.depth = 0
        self.steps: list[Step] = []

    def formula(self) -> tuple[Step, ...]:
        if self.next.kind == "end":
            raise self.refusal("The formula is empty. Write one such as A*exp(-t/tau)", self.next)
        self.sum()
        if self.next.kind != "end":
            raise self.unexpected()
        variables = {step for step in self.steps if isinstance(step, str) and step in FUNCTIONS}
        for step in self.steps:
            if isinstance(step, Call) and (name := step.token.text) in variables:
                reason = f"{name} is both a function and a variable here. A * may be missing"
                raise self.refusal(reason, step.token)
        return tuple(self.steps)

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self, *signs: str) -> Token | None:
        token = self.next
        if token.kind != "sign" or token.text not in signs:
            return None
        self.index += 1
        return token

    def sum(self) -> None:
        self.product()
        while sign := self.take("+", "-"):
            self.product()
            self.call(OPERATORS[sign.text], 2, sign)

    def product(self) -> None:
        self.signed()
        while sign := self.take("*", "/"):
            self.signed()
            self.call(OPERATORS[sign.text], 2, sign)

    def signed(self) -> None:
        if self.depth > MAX_DEPTH:
            reason = f"Brackets, signs and powers may be nested {MAX_DEPTH} deep, and no more"
            raise self.refusal(reason, self.next)
        self.depth += 1
        if sign := self.take("+", "-"):
            self.signed()
            if sign.text == "-":
                self.call(NEGATION, 1, sign)
        else:
            self.power()
        self.depth -= 1

    def power(self) -> None:
        base = self.next
        self.atom()
        if sign := self.take("^"):
            self.signed()
            if base.text == "e" and isinstance(self.steps[-1], str | Call):
                reason = "Write exp(...) for a power of e. On its own, e is a variable's name"
                raise self.refusal(reason, base)
            self.call(OPERATORS["^"], 2, sign)

    def atom(self) -> None:
        token = self.next
        if self.take("("):
            self.sum()
            self.close(token)
        elif token.kind == "number":
            self.index += 1
            imaginary = token.text.endswith("j")
            number = np.complex128(complex(token.text)) if imaginary else np.float64(token.text)
            self.constant(number, token)
        elif token.kind == "name":
            self.index += 1
            self.named(token)
        elif token.kind == "end":
            raise self.refusal("The formula ends where a number or a name should follow", token)
        else:
            raise self.refusal(f"A number or a name is missing before '{token.text}'", token)

    def named(self, token: Token) -> None:
        name = token.text
        if name in PYTHON_WORDS:
            raise self.refusal(f"A formula is not Python, and has no '{name}'", token)
        if name in CONSTANTS:
            self.constant(np.float64(CONSTANTS[name]), token)
        elif bracket := self.take("("):
            self.function(token, bracket)
        elif name in FUNCTIONS and name not in ALSO_VARIABLES:
            raise self.refusal(f"{name} is a function. Write {name}(...)", token)
        else:
            self.steps.append(name)

    def function(self, token: Token, bracket: Token) -> None:
        if token.text not in self.functions:
            raise self.refusal(_about_an_unknown_function(token.text, self.functions), token)
        operation, count = self.functions[token.text], 1
        self.sum()
        while self.take(","):
            self.sum()
            count += 1
        self.close(bracket)
        wanted = operation.arguments
        if count < wanted or (count > wanted and not operation.or_more):
            amount = f"{wanted}{' or more' * operation.or_more} argument{'s' * (wanted > 1)}"
            raise self.refusal(f"{token.text} takes {amount}, not {count}", token)
        self.call(operation, count, token)

    def close(self, bracket: Token) -> None:
        if self.next.kind == "end":
            raise self.refusal("This bracket is never closed", bracket)
        if not self.take(")"):
            raise self.unexpected()

    def call(self, operation: Operation, count: int, token: Token) -> None:
        """Add the call, or its value if that is the same for all parameters."""
        call, arguments = Call(operation, count, token), self.steps[-count:]
        if not operation.apply or any(isinstance(argument, str | Call) for argument in arguments):
            self.steps.append(call)
            return
        del self.steps[-count:]
        with np.errstate(all="ignore"):
            try:
                value = operation.apply(*arguments)
            except TypeError:
                raise self.refusal(f"{token.text} takes no complex numbers", token) from None
        self.constant(np.complex128(value) if np.iscomplexobj(value) else np.float64(value), token)

    def constant(self, value: np.float64 | np.complex128, token: Token) -> None:
        if not np.isfinite(value):
            fault = "has no value" if np.isnan(value) else "is infinite, or too large for a float"
            raise self.refusal(f"This part {fault}", token)
        self.steps.append(value)

    def unexpected(self) -> FormulaError:
        """What is wrong with a token that follows a complete term."""
        last, token = self.tokens[self.index - 1], self.next
        if token.text == ")":
            reason = "This bracket closes nothing"
        elif token.text == ",":
            reason = "A comma only separates a function's arguments. Decimals take a point: 0.5"
        elif token.text in PYTHON_WORDS:
            reason = f"A formula is not Python, and has no '{token.text}'"
        else:
            reason = f"An operator is missing. For a product, write {last.text}*{token.text}"
        return self.refusal(reason, token)

    def refusal(self, reason: str, token: Token) -> FormulaError:
        return FormulaError(reason, self.text, token.position)


def _about_an_unknown_function(name: str, functions: Mapping[str, Operation]) -> str:
    unknown = f"There is no function {name}"
    if name.lower() in functions:
        return f"{unknown}. Write {name.lower()}, in small letters"
    for cut in range(1, len(name) - 2):
        if name[cut:] in functions:
            return f"{unknown}. For a product, write {name[:cut]}*{name[cut:]}(...)"
    if close := get_close_matches(name.lower(), functions, n=1, cutoff=0.65):
        return f"{unknown}. Write {close[0]}(...) if you mean that, or {name}*(...) for a product"
    return (
        f"{unknown}. For a product, write {name}*(...). "
        f"The functions are {', '.join(sorted(functions))}"
    )
