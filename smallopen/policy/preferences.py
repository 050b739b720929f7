"""A period utility and its discount, compiled with a scale on consumption."""

from smallopen import notes
from smallopen.errors import InputError, listing
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.structure import Structure
from smallopen.model.symbols import Kind
from smallopen.policy.criterion import Criterion, lower
from smallopen.policy.expansions import SCALE, Expansions


class Preferences:
    """`expansions` are those of the utility and the discount.

    `consumption` says, for each variable that is scaled, whether it is a logarithm.
    """

    def __init__(self, structure: Structure, criterion: Criterion) -> None:
        written = {name: criterion.require(structure, name) for name in ("utility", "discount")}
        self.places = {name: expression.position for name, expression in written.items()}
        utility, discount = (lower(structure, written[name], name) for name in written)
        if any(leaf.shift > 1 for leaf in discount.leaves()):
            raise InputError(
                "the discount between two periods cannot hold a lead of more than one",
                self.places["discount"],
            )
        self._warn_of_trends(structure, utility, discount)
        self.consumption: dict[str, bool] = {}
        if (goods := criterion.rows(structure).get("consumption")) is not None:
            self.places["consumption"] = goods.position
            self.consumption = _goods(structure, goods)
            utility = self._scaled(utility, discount)
        self.expansions = Expansions([utility, discount], structure.system)

    @classmethod
    def of(cls, structure: Structure, criterion: Criterion) -> "Preferences":
        return structure.cached(("preferences", criterion), lambda: cls(structure, criterion))

    def _scaled(self, utility: Node, discount: Node) -> Node:
        graph = utility.graph
        scale = graph.leaf(g.PARAMETER, SCALE)
        scaled: dict[Node, Node] = {}
        for name, is_log in self.consumption.items():
            dates = _dates(utility, name)
            if not dates:
                raise InputError(
                    f"the utility does not hold {name}, so scaling it would change nothing",
                    self.places["consumption"],
                    hint="write the utility out in terms of consumption",
                )
            if not is_log and _only_in_exponents(utility, dates):
                raise InputError(
                    f"the utility holds only exp({name}), so {name} is a logarithm",
                    self.places["consumption"],
                    hint=f"give consumption as exp({name})",
                )
            if _dates(discount, name):
                notes.note(f"the gain scales {name} in the utility, but not in the discount")
            scaled |= {x: x + graph.apply("log", scale) if is_log else x * scale for x in dates}
        return g.substitute([utility], scaled)[0]

    def _warn_of_trends(self, structure: Structure, utility: Node, discount: Node) -> None:
        growing = [s.name for s in structure.symbols if s.trend and _dates(utility, s.name)]
        if growing and not discount.mask & discount.graph.mask(g.VARIABLE, g.SHOCK):
            notes.warn(
                f"each period's utility takes {listing(growing)} without the trend",
                self.places["discount"],
                hint="see that the discount holds the trend's growth, as in beta*g(+1)^(1-sigma)",
            )


def _dates(root: Node, name: str) -> list[Node]:
    return [leaf for leaf in root.leaves(root.graph.mask(g.VARIABLE)) if leaf.name == name]


def _only_in_exponents(root: Node, leaves: list[Node]) -> bool:
    """Whether each use is exp(x) itself. In exp(-a*x), x may well be a level."""
    users = [n for n in g.operands_first([root]) if any(x in leaves for x in n.operands)]
    return bool(users) and all(node.op == "exp" for node in users)


def _goods(structure: Structure, expression: syntax.Expression) -> dict[str, bool]:
    goods, pending = {}, [expression]
    while pending:
        match pending.pop():
            case syntax.Operation(operator="+", operands=operands):
                pending += reversed(operands)
                continue
            case syntax.Name() as name:
                goods[name.name] = False
            case syntax.Call(name="exp", operands=(syntax.Name() as name,)):
                goods[name.name] = True
            case other:
                raise InputError(
                    "consumption must be a variable, or exp() of one, or a sum of these",
                    other.position,
                )
        if name.name in structure.locals:
            raise InputError(
                f"{name.name} is a # local, but a variable belongs here",
                name.position,
                hint="name the variables that it is made of, as in c_home + c_foreign",
            )
        structure.symbols.require(name.name, name.position, Kind.VARIABLE)
    return goods
