import sys
import types
from pathlib import Path

import numpy as np
import pytest
from scipy import interpolate, sparse

from jaxga.engine.identity import describe, differences

# Each source defines f, which reads something that the second statement changes. Calling f changes only its logs.
CASES = {
    "beside a local append": ("w = [1]\ndef f(x):\n y = []\n y.append(w[0])\n return y", "w[0] = 2"),
    "beside its log": ("w, log = {'a': 1}, []\ndef f(x):\n log.append(x)\n return w['a']", "w['a'] = 2"),
    "in one dict with a counter": ("c = {'a': 1, 'n': 0}\ndef f(x):\n c['n'] += 1\n return c['a']", "c['a'] = 2"),
    "beside a counter in a list": ("k, n = 1, [0]\ndef f(x):\n n[0] += 1\n return k", "k = 2"),
    "beside a global counter": ("k, n = 1, 0\ndef f(x):\n global n\n n += 1\n return k", "k = 2"),
    "behind many calls": (
        "k = 1\ndef h0(x): return k\n" + "".join(f"def h{i + 1}(x): return h{i}(x)\n" for i in range(9)) + "f = h9",
        "k = 2",
    ),
    "a module's attribute": ("def f(x): return config.k", "config.k = 2"),
    "a module's function": ("def f(x): return config.cost(x)", "config.cost = lambda x: 2 * x"),
    "a class attribute": ("class C: k = 1\ndef f(x): return C.k", "C.k = 2"),
    "a default argument": ("def f(x, w=[1]): return w[0]", "f.__defaults__[0][0] = 2"),
    "set through a method": (
        "class C:\n k, n = 1, 0\n def set(self, k): self.k = k\n"
        " def __call__(self, x):\n  self.n += 1\n  self.last = x\n  return self.k\nf = C()",
        "f.set(2)",
    ),
    "a captured object": (
        "class C:\n def cost(self, x):\n  self.seen.append(x)\n  return self.k\n"
        "c = C()\nc.k, c.seen = 1, []\ndef f(x): return c.cost(x)",
        "c.k = 2",
    ),
    "recursion": ("k = 1\ndef f(x): return k if x == 0 else f(x - 1)", "k = 2"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_function_is_its_inputs_and_not_its_logs(case, monkeypatch):
    config = types.ModuleType("my_config")
    config.k, config.cost = 1, lambda x: x
    monkeypatch.setitem(sys.modules, "my_config", config)
    names = {"__name__": "__main__", "config": config}
    exec(CASES[case][0], names)
    before = describe(names["f"])
    names["f"](1)
    assert describe(names["f"]) == before
    exec(CASES[case][1], names)
    assert describe(names["f"]) != before


@pytest.mark.parametrize(
    "make",
    [
        lambda k: sparse.csr_matrix(k * np.eye(2)),
        lambda k: interpolate.interp1d([0, 1], [0, k]),
        lambda k: np.poly1d([k, 0]),
        lambda k: {k, 9},
        lambda k: Path(str(k)),
        lambda k: types.SimpleNamespace(k=k),
        lambda k: dict.fromkeys("ab"[:k], 1),
    ],
)
def test_data_of_any_kind_is_told_apart(make):
    assert list(differences(describe(make(1)), describe(make(2)))) and describe(make(1)) == describe(make(1))
