"""Games as supply-chain papers have them."""

import sympy as sp

from derivations import Model


def market(name):
    model = Model(name)
    a, b = model.parameter("a"), model.parameter("b")
    c = model.parameter("c", below=a / b)
    return model, a, b, c


def finished(model, **example):
    model.maximize(sp.Add(*(each.objective for each in model.stages)))
    model.example("base", **example)
    return model


def stackelberg(demand="linear", bound=None, constrained=False):
    model, a, b, c = market("stackelberg")
    if demand == "iso-elastic":
        model.assume(b > 1)
    w = model.variable("w")
    p = model.variable("p", **({bound: a / b} if bound else {}))
    sales = {"linear": a - b * p, "iso-elastic": a * p**-b, "exponential": a * sp.exp(-b * p)}[
        demand
    ]
    if constrained:
        model.constrain("demand", sales >= 0)
    model.stage("maker", w, maximize=(w - c) * sales)
    model.stage("retailer", p, maximize=(p - w) * sales)
    return finished(model, a=20, b=2, c=1)


def three_levels(demand="linear"):
    model, a, b, c = market("three_levels")
    model.assume(b > 1)
    v, w, p = map(model.variable, "vwp")
    sales = {"linear": a - b * p, "iso-elastic": a * p**-b, "exponential": a * sp.exp(-b * p)}[
        demand
    ]
    model.stage("supplier", v, maximize=(v - c) * sales)
    model.stage("maker", w, maximize=(w - v) * sales)
    model.stage("retailer", p, maximize=(p - w) * sales)
    return finished(model, a=20, b=2, c=1)


def effort(root=False, **bounds):
    model, a, b, c = market("effort")
    g = model.parameter("g")
    model.assume(4 * b > g**2)
    w, p, e = model.variable("w"), model.variable("p"), model.variable("e", **bounds)
    sales = a - b * p + g * (sp.sqrt(e) if root else e)
    model.stage("maker", w, maximize=(w - c) * sales)
    model.stage("retailer", p, e, maximize=(p - w) * sales - (e if root else e**2))
    return finished(model, a=20, b=2, c=1, g=1)


def advertising(**bounds):
    model, a, b, c = market("advertising")
    w, e = model.variable("w"), model.variable("e", **bounds)
    sales = b * sp.sqrt(e)
    model.stage("maker", w, maximize=w * sales)
    model.stage("retailer", e, maximize=(a - w) * sales - c * e)
    return finished(model, a=20, b=2, c=1)


def lot_size():
    model = Model("lot_size")
    k, d, i, s = map(model.parameter, "KDiS")
    w, q = model.variable("w"), model.variable("Q")
    model.stage("vendor", w, maximize=w * d - w**2 - s * d / q)
    model.stage("buyer", q, minimize=w * d + k * d / q + i * w * q / 2)
    return finished(model, K=5, D=20, i=0.2, S=3)


def cournot(firms=2, leader=False, **bounds):
    model = Model("cournot")
    a = model.parameter("a")
    costs = [model.parameter(f"c{k}", below=a) for k in range(firms)]
    outputs = [model.variable(f"q{k}", **bounds) for k in range(firms)]
    for k, (q, c) in enumerate(zip(outputs, costs, strict=True)):
        rival = f"firm {k - 1}" if k > leader else None
        model.stage(f"firm {k}", q, maximize=q * (a - sum(outputs) - c), together_with=rival)
    return finished(model, a=10, **{f"c{k}": k + 1 for k in range(firms)})


def rivals(makers=0, firms=2, integrated=False, constrained=False):
    """Retailers that compete in prices, after no maker, a common one, or one each."""
    model, a, b, c = market("rivals")
    g = model.parameter("g", below=b / (firms - 1))
    wholesale = [model.variable(f"w{k}") for k in range(firms)] if makers else [c] * firms
    prices = [model.variable(f"p{k}") for k in range(firms)]
    sales = [a - b * p + g * (sum(prices) - p) for p in prices]
    upstream = [(w - c) * d for w, d in zip(wholesale, sales, strict=True)]
    margins = [(p - w) * d for p, w, d in zip(prices, wholesale, sales, strict=True)]
    for k, each in enumerate(sales * constrained):
        model.constrain(f"demand {k}", each >= 0)
    if makers == 1:
        model.stage("maker", *wholesale, maximize=sum(upstream))
    for k in range(firms * (makers > 1)):
        rival = "maker 0" if k else None
        model.stage(f"maker {k}", wholesale[k], maximize=upstream[k], together_with=rival)
    if integrated:
        model.stage("retailer", *prices, maximize=sum(margins))
    for k in range(firms * (not integrated)):
        rival = "retailer 0" if k else None
        model.stage(f"retailer {k}", prices[k], maximize=margins[k], together_with=rival)
    return finished(model, a=20, b=3, c=1, g=1)


def vertical_nash(demand="linear", constrained=False):
    model, a, b, c = market("vertical_nash")
    if demand == "iso-elastic":
        model.assume(b > 2)
    m, n = model.variable("m"), model.variable("n")
    p = c + m + n
    sales = {"linear": a - b * p, "iso-elastic": a * p**-b, "exponential": a * sp.exp(-b * p)}[
        demand
    ]
    if constrained:
        model.constrain("demand", sales >= 0)
    model.stage("maker", m, maximize=m * sales)
    model.stage("retailer", n, maximize=n * sales, together_with="maker")
    return finished(model, a=20, b=3, c=1)


def duel(first, second, whole=False, **bounds):
    """Two parties, who choose x and y at once to maximise these functions of (x, y, a)."""
    model = Model("duel")
    a = model.parameter("a")
    x, y = ((model.integer if whole else model.variable)(name, **bounds) for name in "xy")
    model.stage("one", x, maximize=first(x, y, a))
    model.stage(
        "two",
        y,
        maximize=(second or (lambda x, y, a: first(y, x, a)))(x, y, a),
        together_with="one",
    )
    return finished(model, a=2)


def logit(makers=0):
    """Prices under logit demand, whose equilibrium has no formula."""
    model = Model("logit")
    a, c = model.parameter("a"), model.parameter("c")
    wholesale = [model.variable(f"w{k}") for k in range(makers)]
    costs = {0: [c, 2 * c], 1: wholesale * 2, 2: wholesale}[makers]
    prices = [model.variable(f"p{k}") for k in range(2)]
    draws = [sp.exp(a - p) for p in prices]
    shares = [each / (1 + sum(draws)) for each in draws]
    for k, w in enumerate(wholesale):
        sold = shares[k] if makers == 2 else sum(shares)
        model.stage(
            f"maker {k}", w, maximize=(w - c) * sold, together_with="maker 0" if k else None
        )
    for k, p in enumerate(prices):
        rival = "retailer 0" if k else None
        model.stage(f"retailer {k}", p, maximize=(p - costs[k]) * shares[k], together_with=rival)
    return finished(model, a=3, c=1)


def shared_capacity():
    model = Model("shared_capacity")
    a, room = model.parameter("a"), model.parameter("K")
    x = model.variable("x", at_least=0)
    y = model.variable("y", at_least=0, at_most=room - x)
    model.stage("one", x, maximize=x * (a - x - y))
    model.stage("two", y, maximize=y * (a - x - y), together_with="one")
    return finished(model, a=9, K=20)
