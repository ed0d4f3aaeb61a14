"""Chapter 10: plants and warehouses to open, for one product, several, and several modes.

The oddities are the thesis's own: the outside supplier delivers all demand a second time, and a
closed warehouse is filled too.
"""

from sympy import Eq

from derivations import Model
from derivations.papers.majumder.source import SOURCE


def build(name: str, title: str, *, products: bool, modes: bool) -> Model:
    model = Model(name, title, source=SOURCE)
    i = model.index("i", "retailer")
    j = model.index("j", "warehouse")
    k = model.index("k", "plant")
    p = [model.index("p", "product")] if products else []
    t = [model.index("t", "mode of transport")] if modes else []
    outbound, inbound, outside = [i, j, *p, *t], [j, k, *p, *t], [i, *p, *t]

    D = model.parameter("D", "demand", unit="units", over=[i, *p])
    WC = model.parameter("WC", "warehouse capacity", unit="units", over=j)
    PC = model.parameter("PC", "plant capacity", unit="units", over=k)
    TCW = model.parameter("TCW", "cost of opening a warehouse", unit="$", over=j)
    TCP = model.parameter("TCP", "cost of opening a plant", unit="$", over=k)
    TC = model.parameter("TC", "transport to a retailer", unit="$/unit", over=outbound)
    PTC = model.parameter("PTC", "production and transport", unit="$/unit", over=inbound)
    OSC = model.parameter("OSC", "outside supply", unit="$/unit", over=outside)
    IC = model.parameter("IC", "holding in a warehouse", unit="$/unit", over=[j, *p])
    JC = model.parameter("JC", "holding in a plant", unit="$/unit", over=[k, *p])
    M = model.parameter("M", "cost of lead time", unit="$/unit/day", over=p)
    TWR = model.parameter("TWR", "lead time to a retailer", unit="days", over=outbound)
    TPR = model.parameter("TPR", "lead time to a warehouse", unit="days", over=inbound)
    pooled = model.parameter(
        "pooled",
        "1 if outside supply is pooled over retailers",
        at_least=0,
        at_most=1,
        integer=True,
    )

    x = model.variable("x", "share of a retailer's demand", at_least=0, at_most=1, over=outbound)
    y = model.variable("y", "share of a warehouse's capacity", at_least=0, at_most=1, over=inbound)
    s = model.variable("s", "share from the outside supplier", at_least=0, at_most=1, over=outside)
    I_w = model.variable("I", "stock in a warehouse", unit="units", at_least=0, over=[j, *p])
    J = model.variable("J", "stock in a plant", unit="units", at_least=0, over=[k, *p])
    z = model.integer("z", "1 if the warehouse opens", at_least=0, at_most=1, over=j)
    c = model.integer("c", "1 if the plant opens", at_least=0, at_most=1, over=k)

    model.minimize(
        delivery=model.sum(TC * x * D, *outbound),
        production=model.sum(PTC * y * WC, *inbound),
        outside_supply=model.sum(OSC * D * s, *outside),
        warehouse_stock=model.sum(IC * I_w, j, *p),
        plant_stock=model.sum(JC * J, k, *p),
        warehouses=model.sum(TCW * z, j),
        plants=model.sum(TCP * c, k),
        delivery_time=model.sum(M * D * TWR * x, *outbound),
        supply_time=model.sum(M * WC * TPR * y, *inbound),
    )

    first = 150 + 7 * (products + modes)
    model.constrain(f"eq {first}", model.sum(x, j, *t) >= 1)
    model.constrain(f"eq {first + 1}", (model.sum(s, *t) if modes else s) >= 1, when=Eq(pooled, 0))
    model.constrain(f"eq {192 + products + modes}", model.sum(s, i, *t) >= 1, when=Eq(pooled, 1))
    model.constrain(f"eq {first + 2}", model.sum(y, k, *t) >= 1)
    stocks = [model.sum(each, *p) if products else each for each in (I_w, J)]
    model.constrain(f"eq {first + 3}", model.sum(D * x, i, *p, *t) + stocks[0] <= WC * z)
    model.constrain(f"eq {first + 4}", model.sum(WC * y, j, *p, *t) + stocks[1] <= PC * c)
    return model
