import pytest

from leb_cert.errors import InputError

TEXTS = {"a.toml": "polygon = [[0, 0], [2, 0], [0, 1]]", "a.json": '{"polygon": [[0, 0], [2, 0], [0, 1]]}'}


@pytest.mark.parametrize("name", TEXTS)
def test_no_break_spaces_are_spaces(load_text, measure, name):
    assert measure(load_text(name, TEXTS[name].replace(" ", "\xa0"))) == 1


@pytest.mark.parametrize("name", TEXTS)
def test_a_syntax_error_quotes_its_place(load_text, name):
    with pytest.raises(InputError, match=r"line 1.*near '```'"):
        load_text(name, f"```\n{TEXTS[name]}\n```")
