"""The HTML page. All text from a results file is escaped here."""
import base64
import io
import json
from html import escape
from typing import Any

import numpy as np

from drawing import Plot
from outputs import GENERATOR
from results import Results, Table

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: white; max-width: 62em;
       margin: 2em auto; padding: 0 1em; overflow-wrap: break-word }
h2 { font-size: 1.15em; margin: 1.6em 0 .5em }
.table { overflow: auto; max-height: 40em }
table { border-collapse: collapse; font-size: .9em; font-variant-numeric: tabular-nums }
th, td { padding: .2em .55em; text-align: right; border-bottom: 1px solid #ddd }
td { white-space: nowrap }
th:nth-child(-n+2), td:nth-child(-n+2) { text-align: left }
figure { margin: 0; break-inside: avoid }
img { width: 100%; max-width: 52em }
figcaption { color: #555; max-width: 52em }
#warnings li { color: #8a3b00 }
@media print { .table { max-height: none } }
"""
NAMES = [("packet_type", "Packet type", "s"), ("receiver", "Receiver", "s")]
RATES = [("blocks", "Blocks", "d"), ("raw_ber", "Raw BER", ".2e"), ("ber", "BER", ".2e"),
         ("bler", "BLER", ".3g"), ("bler_low", "95 % low", ".3g"), ("bler_high", "high", ".3g")]
EBN0 = ("ebn0_db", "Eb/N0 (dB)", ".1f")
SUMMARY = [*NAMES, ("packets", "Packets", "d"), ("missed_packets", "Missed", "d"), *RATES, EBN0,
           ("bit_rate_bps", "Rate (bit/s)", ".0f")]
SWEEP = [*NAMES, EBN0, ("max_doppler_hz", "Doppler (Hz)", "g"), ("cfo_hz", "CFO (Hz)", "g"),
         ("time_lag_s", "Lag (s)", "g"), ("frequency_lag_hz", "Lag (Hz)", "g"), *RATES]
MOST_OPEN_ITEMS = 12


def cell(value: Any, form: str) -> str:
    if form == "s":
        return escape(str(value))
    if np.isnan(value):
        return "–"
    return "0" if value == 0 else format(value, form)


def table(rows: Table, columns: list[tuple[str, str, str]]) -> str:
    head = "".join(f"<th>{heading}</th>" for _, heading, _ in columns)
    body = "\n".join(
        "<tr>" + "".join(f"<td>{cell(rows[name][row], form)}</td>" for name, _, form in columns)
        + "</tr>" for row in range(len(rows)))
    return f'<div class="table"><table><tr>{head}</tr>\n{body}</table></div>'


def listing(name: str, title: str, texts: list[str]) -> str:
    """A long list is folded, so that it does not push the figures away."""
    if not texts:
        return ""
    items = [f"<li>{escape(text)}</li>" for text in texts]
    shown, rest = items[:MOST_OPEN_ITEMS], items[MOST_OPEN_ITEMS:]
    folded = f"<details><summary>{len(rest)} more</summary><ul>{''.join(rest)}</ul></details>"
    return (f'<section id="{name}"><h2>{title}</h2><ul>{"".join(shown)}</ul>'
            f'{folded if rest else ""}</section>')


def figure(name: str, plot: Plot) -> str:
    image = io.BytesIO()
    plot.figure.savefig(image, format="png", dpi=170, metadata={"Software": None})
    title = escape(plot.title)
    return (f'<figure id="{escape(name)}"><h2>{title}</h2><img alt="{title}" '
            f'src="data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}">'
            f"<figcaption>{escape(plot.caption)}</figcaption></figure>")


def whole(results: Results, figures: list[str], left_out: list[str]) -> str:
    title = escape(": ".join(filter(None, [results.trial.get("name"), results.path.name])))
    sources = [f"uwaproc {results.text('version')}", results.text("command"),
               *(f"Input: {item['name']}" for item in json.loads(results.text("inputs")))]
    return "\n".join([
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
        GENERATOR,
        f"<title>{title}</title><style>{STYLE}</style></head><body><h1>{title}</h1>",
        "<h2>Summary</h2>",
        table(results.sweep, SWEEP) if len(results.sweep) else table(results.summary, SUMMARY),
        listing("warnings", "Warnings", results.warnings) or "<p>There were no warnings.</p>",
        *figures,
        listing("left-out", "Figures left out", list(dict.fromkeys(left_out))),
        listing("sources", "Made by", sources),
        "</body></html>\n"])
