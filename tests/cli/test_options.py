import argparse
import inspect
from dataclasses import dataclass
from fractions import Fraction
from types import SimpleNamespace

import pytest

import leb_cert
from leb_cert.cli.parser import _add_request
from leb_cert.driver.goal import Goal
from leb_cert.jobs import loading
from leb_cert.options.declaration import Kind, option, with_arguments_of
from leb_cert.options.requests import CertifyRequest
from tests.support import run

RELEASED = {
    "certify": "domain output=None count=1 digits=None degree=None upper_degree=None sigma=None refine=0 "
    "stabilization=equilibrated fixed_mesh=False lower_only=False support=None poisson=None material=None "
    "max_time=None key=None passphrase=None signed=True progress warn",
    "solve": "domain load=1 output=None degree=None cell_degree=None digits=None fixed_mesh=False refine=0 "
    "support=None poisson=None progress warn",
    "study": "kind domain degree max_dofs uniform=False plot=None reference=None count=1 sigma=None load=1 "
    "stabilization=equilibrated cell_degree=None support=None poisson=None progress warn",
}


@pytest.mark.parametrize("name", RELEASED)
def test_the_public_keywords_keep_their_names_and_defaults(name):
    parameters = inspect.signature(getattr(leb_cert, name)).parameters.values()
    found = {p.name if callable(p.default) else f"{p.name}={p.default}" for p in parameters}
    assert found >= set(RELEASED[name].split())
    positional = [p.name for p in parameters if p.kind is not p.KEYWORD_ONLY]
    assert positional == (["kind", "domain"] if name == "study" else ["domain"])


def test_an_unknown_keyword_names_the_function():
    with pytest.raises(TypeError, match=r"^certify\(\) got an unexpected keyword argument 'digts'"):
        leb_cert.certify("square", digts=3)


def test_one_declaration_gives_a_flag_a_keyword_a_range_and_an_argument_of_the_reader(monkeypatch):
    @dataclass(kw_only=True)
    class Wider(CertifyRequest):
        arc_count: int = option(Kind.WHOLE, "how many", default=1, within=(1, 9), for_reader=True)

    @with_arguments_of(Wider)
    def read(request) -> dict:
        return loading.load_requested(request)

    monkeypatch.setattr(loading, "load_domain", lambda domain, **arguments: arguments)
    _add_request(Wider, parser := argparse.ArgumentParser(argument_default=argparse.SUPPRESS))
    assert read(**vars(parser.parse_args(["square", "--arc-count", "3"])))["arc_count"] == 3
    with pytest.raises(leb_cert.InputError, match="arc-count must be from 1 to 9"):
        read("square", arc_count=10)


@pytest.mark.parametrize(
    ("options", "upper", "estimate", "reached"),
    [
        ({}, "1.000001", None, True),
        ({}, "1.0000011", None, False),
        ({"fixed_mesh": True}, "9", None, True),
        ({"fixed_mesh": True}, None, None, False),
        ({"fixed_mesh": True, "digits": 1}, "1.2", None, False),
        ({"lower_only": True}, None, 1e-7, True),
        ({"lower_only": True}, None, 1e-5, False),
    ],
)
def test_when_the_digits_are_reached(options, upper, estimate, reached):
    claim = SimpleNamespace(response=None, bounds=[SimpleNamespace(lower=1, upper=upper and Fraction(upper))])
    assert Goal.of(CertifyRequest("square", **options), 2).is_reached(claim, estimate) == reached


@pytest.mark.parametrize(
    ("kind", "used", "unused"),
    [
        ("source", "--load 2 --cell-degree 2", "--count 1 --sigma 2 --stabilization trace --reference 9"),
        ("eigen", "--count 1 --sigma 0.5", "--load 1 --cell-degree 2 --reference 9"),
    ],
)
def test_a_study_ignores_no_option_in_silence(kind, used, unused):
    result = run("study", kind, "square", "--degree", 0, "--max-dofs", 40, *used.split(), *unused.split())
    warned = {line.split()[1] for line in result.err.splitlines() if "has no effect" in line}
    assert result.status == 0 and warned == set(unused.split()[::2])
