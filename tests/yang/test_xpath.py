import pytest

from tests.yang.shelf import card, view
from yang.index import Expression
from yang.xpath.evaluate import Evaluator


def verdict(text):
    plans = [{"name": f"p{n}", "rate": n, "level": [1, 2]} for n in range(1, 21)]
    data = view(running={"plan": plans, "card": [card(7, "coherent", plan="p3")]})
    evaluator = Evaluator(data.schema, data.intended)
    (top,) = evaluator.named(evaluator.root, next(iter(data.intended)))
    (node,) = evaluator.named(top, top.schema.child(None, "card"))
    return evaluator.holds(Expression(text, (("s", "example-shelf"),)), node, "example-shelf")


@pytest.mark.parametrize(
    "text",
    [
        "1 + 2 * 3 = 7 and 7 div 2 = 3.5 and -7 mod 2 = -1 and 1 div 0 > 9",
        "id = 7 and id = '07' and id != 8 and not(absent = 1) and not(absent != 1)",
        "count(/s:shelf/s:plan) = 20 and sum(../plan/rate) = 210 and count(//level) = 40",
        "../plan[name = current()/plan]/rate = 3 and count(../plan[level = '2' and rate > 18]) = 2",
        "../plan[2]/name = 'p2' and ../plan[last()]/rate = 20 and (../plan/name)[position() = 3] = plan",
        "count(../plan[name = current()/../plan/name]) = 20 and count(../plan/.. | ..) = 1",
        "line = 's:coherent' and derived-from(line, 'line') and not(derived-from(line, 's:coherent'))",
        "../limit = 2 and laser/power = -3 and not(pairs)",
        "deref(plan)/../rate = 3 and count(ancestor::*) >= 1 and local-name(.) = 'card'",
        "count(../plan[1]/following-sibling::plan) = 19 and string(id/text()) = '7'",
        "re-match(plan, '\\p{Ll}\\d') and not(re-match(plan, 'p'))",
        "concat(substring('12345', 1.5, 2.6), translate('a-b', 'ab-', 'A')) = '234A'",
        "substring-before('a/b', '/') = 'a' and substring-after('a/b', '/') = 'b' and normalize-space(' a  b') = 'a b'",
        "round(2.5) = 3 and floor(-1.5) = -2 and ceiling(1.1) = 2 and string(number('x')) = 'NaN' and absent = false()",
    ],
    ids=range(14),
)
def test_an_expression_is_true_and_its_negation_false(text):
    assert (verdict(text), verdict(f"not({text})")) == (True, False)


@pytest.mark.parametrize("text", ["vendor-magic(.)", "count('a')", "following::id", "id =", "contains(id"])
def test_nothing_is_concluded_from_what_cannot_be_evaluated(text):
    assert verdict(text) is None
