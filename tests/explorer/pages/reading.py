"""Reads a response as a person would: its text, and the rows of its tree."""

from lxml import html


def words(element):
    return " ".join(" ".join(element.itertext()).split())


def text_of(response):
    return words(html.fromstring(response.text))


def rows_of(response):
    rows = html.fromstring(f"<table>{response.text}</table>").xpath("//tr[@data-path]")
    return {row.get("data-path"): row for row in rows}
