"""``python -m coopris.report.methods`` prints which method takes which problem."""

from coopris.report.text import markdown
from coopris.solvers.methods import BUILT_IN
from coopris.solvers.scope import Feature, Scope


def _answer(scope: Scope, feature: Feature) -> str:
    if feature not in scope.takes:
        return "no"
    return "yes" if feature in scope.takes_without_cooperation else "with cooperation"


def method_table() -> str:
    """Return the methods' declarations as a Markdown table."""
    rows = [
        [
            feature.value[0].upper() + feature.value[1:],
            *(_answer(scope, feature) for scope in BUILT_IN.values()),
        ]
        for feature in Feature
    ]
    return markdown(["Beyond the paper's problem", *(f"`{name}`" for name in BUILT_IN)], rows)


if __name__ == "__main__":
    print(method_table())
