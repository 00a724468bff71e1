"""Families of physical models: each writes the equations of a random network of about n states."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

Edge = tuple[int, int | None]  # None is the ground, the surroundings or the sink


@dataclass(eq=False)
class Element:
    """One spring, resistor or rate. Elements with one symbol may come to share a parameter."""

    symbol: str
    value: float


@dataclass(frozen=True)
class Term:
    factor: float
    above: tuple[Element, ...] = ()
    below: tuple[Element, ...] = ()


@dataclass
class Network:
    """The equations x' = Ax + Bu, y = x[output], as sums of products of elements."""

    rng: np.random.Generator
    cells: dict[tuple[int, int], list[Term]] = field(default_factory=dict)
    elements: list[Element] = field(default_factory=list)
    gains: list[Element] = field(default_factory=list)  # lowered until the loop is stable
    input: tuple[int, Term] = (0, Term(1))
    output: int = 0

    def __post_init__(self) -> None:
        self.spread = self.between(1.2, 5)

    def between(self, low: float, high: float) -> float:
        return math.exp(self.rng.uniform(math.log(low), math.log(high)))

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def element(self, symbol: str, typical: float) -> Element:
        self.elements.append(Element(symbol, typical * self.between(1 / self.spread, self.spread)))
        return self.elements[-1]

    def gain(self, symbol: str, typical: float) -> Element:
        self.gains.append(self.element(symbol, typical))
        return self.gains[-1]

    def add(
        self, i: int, j: int, factor: float, *above: Element, over: tuple[Element, ...] = ()
    ) -> None:
        self.cells.setdefault((i, j), []).append(Term(factor, above, over))

    def couple(
        self, edge: Edge, link: Term, stores: list[Element], rows: int = 0, columns: int = 0
    ) -> None:
        """A flow of `link` times the difference across `edge`, into the stores at its ends."""
        for here, there in (edge, edge[::-1]):
            if here is not None:
                over = (*link.below, stores[here])
                self.add(rows + here, columns + here, -link.factor, *link.above, over=over)
                if there is not None:
                    self.add(rows + here, columns + there, link.factor, *link.above, over=over)

    def transfer(self, edge: Edge, *above: Element, over: tuple[Element, ...] = ()) -> None:
        """A first-order flow out of one compartment, into the other."""
        source, sink = edge
        self.add(source, source, -1, *above, over=over)
        if sink is not None:
            self.add(sink, source, 1, *above, over=over)

    def topology(self, nodes: int) -> list[tuple[int, int]]:
        """The edges of a connected graph, each with its lower node first."""
        shape = self.rng.choice(["chain", "chain", "ring", "star", "tree", "grid", "mesh"])
        if shape == "grid":
            width = max(2, math.isqrt(nodes))
            across = [(k - 1, k) for k in range(nodes) if k % width]
            return across + [(k - width, k) for k in range(width, nodes)]
        if shape == "star":
            return [(0, k) for k in range(1, nodes)]
        if shape in ("chain", "ring"):
            closing = [(0, nodes - 1)] if shape == "ring" and nodes > 2 else []
            return [(k - 1, k) for k in range(1, nodes)] + closing
        edges = {(int(self.rng.integers(k)), k) for k in range(1, nodes)}
        for _ in range(nodes // 2 if shape == "mesh" else 0):
            low, high = sorted(map(int, self.rng.choice(nodes, 2, replace=False)))
            edges.add((low, high))
        return sorted(edges)

    def grounded(self, nodes: int) -> list[Edge]:
        """Ties to the ground: at the first node, and in some networks at others."""
        share = self.rng.choice([0, 0.2, 1], p=[0.5, 0.35, 0.15])
        return [(k, None) for k in range(nodes) if k == 0 or self.chance(share)]


def masses(net: Network, n: int) -> None:
    """Masses, springs and dampers; a few are free to drift, and a few have no damping."""
    count = n // 2
    mass, frequency, ratio = net.between(0.5, 500), net.between(1, 50), net.between(0.02, 0.5)
    stores = [net.element("m", mass) for _ in range(count)]
    free = count > 1 and net.chance(0.12)
    edges: list[Edge] = [*net.topology(count), *([] if free else net.grounded(count))]
    for k in range(count):
        net.add(k, count + k, 1)
    for edge in edges:
        net.couple(edge, Term(1, (net.element("k", mass * frequency**2),)), stores, count)
    layouts: list[list[Edge]] = [
        edges,
        [(k, None) for k in range(count)],
        [edge for edge in edges if edge == edges[-1] or net.chance(0.5)],
        [],
    ]
    for edge in layouts[net.rng.choice(4, p=[0.5, 0.25, 0.18, 0.07])]:
        damper = net.element("c", 2 * ratio * mass * frequency)
        net.couple(edge, Term(1, (damper,)), stores, count, count)
    net.input, net.output = (2 * count - 1, Term(1, (), (stores[-1],))), count - 1


def circuits(net: Network, n: int) -> None:
    """A capacitor at each node; coils with their resistance, or resistors, between them."""
    count = n // 2 if net.chance(0.7) else max(1, 2 * n // 3)
    farads, henries = net.between(1e-7, 1e-3), net.between(1e-4, 1e-1)
    impedance, loss = math.sqrt(henries / farads), net.between(0.03, 1)
    stores = [net.element("C", farads) for _ in range(count)]
    edges: list[Edge] = [(0, None), *net.topology(count)]
    coils = [0, *(1 + net.rng.permutation(len(edges) - 1))][: n - count]
    for index, (here, there) in enumerate(edges):
        if index not in coils:
            resistor = net.element("Rp", impedance / loss)
            net.couple((here, there), Term(1, (), (resistor,)), stores)
            continue
        current, coil = count + coils.index(index), net.element("L", henries)
        net.add(current, current, -1, net.element("R", impedance * loss), over=(coil,))
        for node, sign in ((here, -1), (there, 1)):
            if node is not None:
                net.add(current, node, sign, over=(coil,))
                net.add(node, current, -sign, over=(stores[node],))
        if there is None:
            net.input = (current, Term(1, (), (coil,)))
    if net.chance(0.6):
        net.couple((count - 1, None), Term(1, (), (net.element("Rload", 3 * impedance),)), stores)
    net.output = count - 1


def heat(net: Network, n: int) -> None:
    """Heat capacities joined by resistances or conductances; a fifth are insulated."""
    capacity, conductance = net.between(1, 1e4), net.between(0.1, 50)
    stores = [net.element("C", capacity) for _ in range(n)]
    resistances = net.chance(0.5)
    for edge in (*net.topology(n), *([] if net.chance(0.2) else net.grounded(n))):
        if resistances:
            net.couple(edge, Term(1, (), (net.element("R", 1 / conductance),)), stores)
        else:
            net.couple(edge, Term(1, (net.element("h", conductance),)), stores)
    net.input, net.output = (n - 1, Term(1, (), (stores[-1],))), n // 2


def flow(net: Network, n: int) -> None:
    """A substance carried through stirred volumes, with mixing between them and some decay."""
    volume, rate = net.between(1, 100), net.between(0.1, 10)
    stores = [net.element("V", volume) for _ in range(n)]
    stream = net.element("Q", rate)
    length = n if net.chance(0.5) else (n + 1) // 2  # the rest are dead zones beside the stream
    for k in range(length):
        net.add(k, k, -1, stream, over=(stores[k],))
        if k:
            net.add(k, k - 1, 1, stream, over=(stores[k],))
    mixing = net.between(0.1, 3) * rate
    along = [(k - 1, k) for k in range(1, length)] if net.chance(0.6) else []
    for edge in along + [(k - length, k) for k in range(length, n)]:
        net.couple(edge, Term(1, (net.element("d", mixing),)), stores)
    for k in range(n if net.chance(0.4) else 0):
        net.add(k, k, -1, net.element("k", rate / volume / n))
    net.input, net.output = (0, Term(1, (stream,), (stores[0],))), length - 1


def compartments(net: Network, n: int) -> None:
    """Amounts of a drug or tracer, by rate constants or by clearances and volumes."""
    rate = net.between(0.05, 5)
    volumes = [net.element("V", 20) for _ in range(n)] if net.chance(0.4) else []
    for i, j in net.topology(n):
        if volumes:
            clearance = net.element("Q", 20 * rate)
            net.transfer((i, j), clearance, over=(volumes[i],))
            net.transfer((j, i), clearance, over=(volumes[j],))
        else:
            net.transfer((i, j), net.element("k", rate))
            if net.chance(0.8):
                net.transfer((j, i), net.element("r", rate))
            else:
                net.transfer((j, None), net.element("ke", rate / 3))
    for edge in net.grounded(n):
        if volumes:
            net.transfer(edge, net.element("CL", 10 * rate), over=(volumes[edge[0]],))
        else:
            net.transfer(edge, net.element("ke", rate / 3))
    net.output = n - 1


def markov(net: Network, n: int) -> None:
    """A generator whose rows sum to 0: failures and repairs, a queue, or any graph of jumps."""
    rate, back = net.between(0.01, 10), net.between(0.5, 10)
    absorbing = net.chance(0.2)
    for i, j in net.topology(n):
        for source, sink, symbol, typical in ((i, j, "a", rate), (j, i, "b", rate * back)):
            if not (absorbing and source == n - 1):
                jump = net.element(symbol, typical)
                net.add(source, source, -1, jump)
                net.add(source, sink, 1, jump)
    net.output = n - 1


def loops(net: Network, n: int) -> None:
    """Lags and resonances in series, under proportional or integral feedback."""
    lag, integral = net.between(0.05, 20), n > 2 and net.chance(0.5)
    state, last = 0, -1
    entry = (0, Term(1))
    while state < n - integral:
        if state + 2 <= n - integral and net.chance(0.35):
            frequency = net.element("w", 2 / lag)
            net.add(state, state + 1, 1)
            net.add(state + 1, state, -1, frequency, frequency)
            net.add(state + 1, state + 1, -2, net.element("z", 0.3), frequency)
            row, drive = state + 1, Term(1, (frequency, frequency))
        else:
            constant = net.element("tau", lag)
            net.add(state, state, -1, over=(constant,))
            row, drive = state, Term(1, (), (constant,))
        if last < 0:
            entry = (row, drive)
        else:
            net.add(row, last, 1, *drive.above, over=drive.below)
        last, state = state, row + 1
    row, drive = entry
    net.add(row, last, -1, net.gain("Kp", 2), *drive.above, over=drive.below)
    if integral:
        net.add(n - 1, last, -1)
        net.add(row, n - 1, 1, net.gain("Ki", 1 / (n * lag)), *drive.above, over=drive.below)
    net.input, net.output = entry, last


def drive_trains(net: Network, n: int) -> None:
    """Inertias on elastic shafts with gears; the states are speeds and the shafts' twists."""
    count = max(2, (n + 1) // 2) if n > 2 else 1
    inertia, frequency, ratio = net.between(0.01, 10), net.between(20, 500), net.between(0.02, 0.2)
    stores = [net.element("Jr", inertia) for _ in range(count)]
    shafts: list[Edge] = [
        (k - 1 if net.chance(0.8) else int(net.rng.integers(k)), k) for k in range(1, count)
    ]
    for twist, (driver, driven) in enumerate(shafts or [(0, None)], count):
        gear = float(net.rng.choice([1, 1, 1, 0.5, 0.4, 2]))
        stiffness = net.element("k", inertia * frequency**2)
        damper = net.element("c", 2 * ratio * inertia * frequency)
        ends = [(driver, gear)] + ([] if driven is None else [(driven, -1.0)])
        for node, arm in ends:
            net.add(twist, node, arm)
            net.add(node, twist, -arm, stiffness, over=(stores[node],))
            for other, other_arm in ends:
                net.add(node, other, -arm * other_arm, damper, over=(stores[node],))
    for k in sorted({0, count - 1}) if net.chance(0.8) else ():
        net.couple((k, None), Term(1, (net.element("b", 0.1 * inertia * frequency),)), stores)
    net.input, net.output = (0, Term(1, (), (stores[0],))), count - 1


def power_grids(net: Network, n: int) -> None:
    """Swing equations of machines joined by reactances, some with a governor."""
    governors = n // 5 if net.chance(0.5) else 0
    count = (n - governors) // 2
    stores = [net.element("M", 8) for _ in range(count)]
    bus: list[Edge] = [(0, None)] if count == 1 or net.chance(0.5) else []
    for edge in (*net.topology(count), *bus):
        net.couple(edge, Term(1, (), (net.element("X", 0.8),)), stores, count)
    damping = net.between(2, 15)
    for k in range(count):
        net.add(k, count + k, 314)
        net.couple((k, None), Term(1, (net.element("d", damping),)), stores, count, count)
    for k in range(governors):
        power, lag = 2 * count + k, net.element("Tg", 2)
        net.add(count + k, power, 1, over=(stores[k],))
        net.add(power, power, -1, over=(lag,))
        net.add(power, count + k, -1, net.gain("Kg", 20), over=(lag,))
    net.input, net.output = (2 * count - 1, Term(1, (), (stores[-1],))), count


def tanks(net: Network, n: int) -> None:
    """A cascade of tanks, in sections whose last level a PI controller holds by their inflow."""
    sections = max(1, n // int(net.rng.integers(3, 7)))
    count = n - sections
    area, resistance = net.between(0.5, 10), net.between(1, 50)
    stores = [net.element("S", area) for _ in range(count)]
    for number, section in enumerate(np.array_split(np.arange(count), sections)):
        first, last = int(section[0]), int(section[-1])
        for k in range(first, last + 1):
            valve = net.element("R", resistance)
            if k < last and net.chance(0.4):
                net.couple((k, k + 1), Term(1, (), (valve,)), stores)
                continue
            net.add(k, k, -1, over=(valve, stores[k]))
            if k + 1 < count:
                net.add(k + 1, k, 1, over=(valve, stores[k + 1]))
        reset = net.gain("Ki", 1 / (resistance**2 * area * len(section)))
        net.add(count + number, last, -1)
        net.add(first, last, -1, net.gain("Kp", 2 / resistance), over=(stores[first],))
        net.add(first, count + number, 1, reset, over=(stores[first],))
    net.input, net.output = (0, Term(1, (), (stores[0],))), count - 1


def reactions(net: Network, n: int) -> None:
    """Mass action near a steady state: conversions, and bindings A + B ⇌ C at known levels."""
    rate = net.between(0.1, 100)
    for i, j in net.topology(n):
        partner = int(net.rng.integers(n))
        reactants = [i, partner] if partner not in (i, j) and net.chance(0.3) else [i]
        forward, backward = net.element("kf", rate), net.element("kr", rate / 2)
        slopes = [(k, 1.0 if k == i else round(net.between(0.2, 2), 1), forward) for k in reactants]
        for species, slope, constant in (*slopes, (j, -1.0, backward)):
            net.add(j, species, slope, constant)
            for k in reactants:
                net.add(k, species, -slope, constant)
    if net.chance(0.6):
        dilution = net.element("q", rate / 20)
        for k in range(n):
            net.add(k, k, -1, dilution)
    net.output = n - 1


Family = Callable[[Network, int], None]
TUNING: dict[str, Family] = {
    f.__name__: f for f in (masses, circuits, heat, flow, compartments, markov, loops)
}
# The library is not tuned on these, so that the published figures say how it does on new models.
HELD_OUT: dict[str, Family] = {f.__name__: f for f in (drive_trains, power_grids, tanks, reactions)}
