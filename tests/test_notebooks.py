"""The HTML views."""

from xml.etree import ElementTree

import numpy as np

import blockdai as bd
from models import sprinkler


def parsed(item):
    return ElementTree.fromstring(item._repr_html_().replace("<br>", "<br/>"))


def views(graph, variables):
    answers = (
        bd.infer(graph),
        bd.query(graph, variables),
        bd.most_probable(graph),
        bd.sample(graph, 50),
    )
    return [parsed(item) for item in (graph, *answers)]


def test_names_stay_text():
    name, state = "<script>alert(1)</script>", '"><img src=x>&amp;'
    graph = bd.FactorGraph([2], names=[name], states=[[state, "b"]])
    assert f"{name}={state}"[:30] in "".join(parsed(bd.batch(graph, [{}, {name: "c"}])).itertext())
    for view in views(graph, [name]):
        assert {name, state} <= {word for text in view.itertext() for word in text.split(", ")}
        assert not {"script", "img"} & {element.tag for element in view.iter()}


def test_bars_are_as_long_as_their_probabilities():
    result = bd.infer(sprinkler())
    styles = [span.get("style") for span in parsed(result).iterfind(".//span/span")]
    widths = [float(style.split("width:")[1].split("%")[0]) for style in styles]
    np.testing.assert_allclose(widths, 100 * np.concatenate(result), atol=0.05)


def test_large_ones_are_short():
    for view in views(bd.FactorGraph([300] * 2000), [0, 1]):
        assert len(view.findall(".//tr")) < 50
        assert len(ElementTree.tostring(view)) < 60_000
        assert "more" in "".join(view.itertext())
