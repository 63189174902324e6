import math
import pickle

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from maxent_widgets.models.expression import Expression, FormulaError
from maxent_widgets.models.expression.vocabulary import FUNCTIONS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3 - 4/8", 6.5),
        ("8/4/2 - 1 - 1", -1),
        ("-x^2", -9),
        ("(-x)^3 + x**4", 54),
        ("2^x**2", 512),
        ("2^-x*4", 0.5),
        ("x - -x + +x", 9),
        (".5e1 + 2. + 1E-1", 7.1),
        ("2·x − 6 × 1e−1 ÷ x", 5.8),
        ("x·x", 9),
        ("cos(pi) + sin(π/2)\n + ln(exp(x))", 3),
        ("4*arctan(1) + atan2(0, -x)", 2 * math.pi),
        ("log10(1000) + log2(8) + abs(-x)", 9),
        ("erf(x/6) + gamma(x + 2)", math.erf(0.5) + 24),
        ("sinc(x/6)", 2 / math.pi),
        ("min(x, 5, 2) + max(x, 1) + heaviside(x - 3) + heaviside(-x)", 6),
        ("x^-1 + 10^x", 1000 + 1 / 3),
        ("abs(x + 4j) + imag(exp(1j*pi/2))", 6),
    ],
)
def test_a_formula_has_the_value_that_it_has_on_paper(text, expected):
    assert Expression(text).evaluate({"x": 3}) == pytest.approx(expected, rel=1e-14)


def test_names_are_the_variables_in_order_of_appearance():
    formula = Expression("min + A*exp(-lambda*t/τ₁) * cos(2*pi*gamma*t) + e^2 + A_2")
    assert formula.names == ("min", "A", "lambda", "t", "τ₁", "gamma", "e", "A_2")


def test_values_broadcast_and_complex_ones_pass_through():
    t, rate = np.arange(3)[:, None], np.array([1.0, 2j])
    values = Expression("exp(-rate*t)").evaluate({"t": t, "rate": rate, "unused": "text"})
    np.testing.assert_allclose(values, np.exp(-rate * t))


@pytest.mark.parametrize("text", ["t", "real(t)", "+(t)"])
def test_the_result_is_never_the_callers_array(text):
    t = np.ones(3)
    assert not np.shares_memory(Expression(text).evaluate({"t": t}), t)


@pytest.mark.filterwarnings("error")
def test_overflow_and_a_wrong_domain_are_quiet():
    assert Expression("x^x^x").evaluate({"x": 9}) == np.inf
    assert np.isnan(Expression("sqrt(x) + x^0.5").evaluate({"x": -1}))


def test_a_missing_value_and_a_wrong_type_are_named():
    with pytest.raises(ValueError, match="needs a value for 'b'"):
        Expression("a + b").evaluate({"a": 1})
    with pytest.raises(FormulaError, match="floor takes no complex"):
        Expression("floor(a)").evaluate({"a": 1j})
    with pytest.raises(TypeError, match="must be text"):
        Expression(math.exp)


@pytest.mark.parametrize(
    ("text", "position", "words"),
    [
        ("A*exp(-2t)", 8, "write 2*t"),
        ("2(t + 1)", 1, "write 2*("),
        ("2pi*t", 1, "write 2*pi"),
        ("A*Exp(-t)", 2, "Write exp, in small letters"),
        ("Aexp(-t)", 0, "write A*exp(...)"),
        ("A(1 - t)", 0, "write A*(...)"),
        ("sqr(t)", 0, "Write sqrt(...)"),
        ("sin t", 0, "Write sin(...)"),
        ("A*e^(-t)", 2, "Write exp(...)"),
        ("np.exp(t)", 2, "Write exp, not np.exp"),
        ("t.__class__", 1, "no attributes"),
        ("a.*t", 1, "no dot"),
        ("t[0]", 1, "no subscripts"),
        ("import os", 0, "not Python"),
        ("__import__('os')", 0, "starts with a letter"),
        ("eval(t)", 0, "no function eval"),
        ("lambda t: t", 8, "':' is not allowed"),
        ("a if t else b", 2, "not Python"),
        ("y = a*t", 2, "right-hand side"),
        ("a*t²", 3, "t^2"),
        ("0,5*t", 1, "Decimals take a point"),
        ("t*9**9**9", 3, "too large"),
        ("1e999*t", 0, "too large"),
        ("t + log(-1)", 4, "no value"),
        ("a*(t + 1", 2, "never closed"),
        ("a*t)", 3, "closes nothing"),
        ("a*", 2, "ends where"),
        ("a*/t", 2, "missing before '/'"),
        ("log(t, 10)", 0, "takes 1 argument, not 2"),
        ("max(t)", 0, "takes 2 or more arguments"),
        ("gamma*t + gamma(t - 1)", 10, "both a function and a variable"),
        ("  ", 2, "empty"),
        pytest.param("t+" * 10**6, 2000, "2,000 characters", id="long"),
        pytest.param("(" * 900 + "t" + ")" * 900, 51, "50 deep", id="brackets"),
        pytest.param("-" * 1900 + "t", 51, "50 deep", id="signs"),
        pytest.param("t^" * 900 + "t", 102, "50 deep", id="powers"),
    ],
)
def test_a_refusal_gives_the_cause_and_points_at_the_place(text, position, words):
    with pytest.raises(FormulaError) as refusal:
        Expression(text)
    message, line, pointer = str(refusal.value).split("\n")
    assert words in message
    assert refusal.value.position == position
    assert line[pointer.index("^") :][:1] == text[position:][:1]


def test_the_longest_and_the_deepest_formula_work():
    assert Expression("+".join("t" * 1000) + " ").evaluate({"t": 1}) == 1000
    assert Expression("abs(" * 50 + "t" + ")" * 50).evaluate({"t": -2}) == 2


def test_formulas_and_refusals_can_go_to_another_process():
    assert pickle.loads(pickle.dumps(Expression("max(t, 2)"))).evaluate({"t": 1}) == 2
    assert pickle.loads(pickle.dumps(FormulaError("No", "2t", 1))).position == 1


def _longer(inner):
    return st.one_of(
        st.tuples(inner, st.sampled_from(["+", " - ", "*", "/", "**"]), inner).map("".join),
        st.tuples(st.sampled_from(["-{}", "({})", "exp({})", "tanh({})", "abs({})"]), inner).map(
            lambda pair: pair[0].format(pair[1])
        ),
    )


@pytest.mark.slow
@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.recursive(st.sampled_from(["a", "τ", "2.0", "3.", ".5", "1e-1"]), _longer, max_leaves=9))
def test_a_formula_means_what_python_means_by_it(text):
    values = {"a": 1.3, "τ": 0.7}
    try:
        expected = eval(text, {"exp": math.exp, "tanh": math.tanh, "abs": math.fabs}, values)
    except (ArithmeticError, TypeError):
        expected = None
    assume(isinstance(expected, float) and math.isfinite(expected))
    for spelling in (text, text.replace("**", "^")):
        assert Expression(spelling).evaluate(values) == pytest.approx(expected, rel=1e-9, abs=1e-12)


PIECES = [*"+-*/^(),.[]_ 019ejtτ²·", "**", "pi", "1j", "lambda", *(f"{f}(" for f in FUNCTIONS)]


@pytest.mark.filterwarnings("error")
@settings(max_examples=500, deadline=None, derandomize=True)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_numbers_or_a_refusal_with_a_place(text):
    try:
        formula = Expression(text)
        values = formula.evaluate(dict.fromkeys(formula.names, np.array([0.5, -2.0])))
    except FormulaError as refusal:
        assert 0 <= refusal.position <= len(text)
        assert str(refusal).count("\n") == 2
    else:
        assert values.dtype.kind in "fc"
        assert values.shape == ((2,) if formula.names else ())
