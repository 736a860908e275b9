"""Yahoo's chart service as yfinance's HTTP transport sees it. The rest of yfinance runs for
real."""

import json
from urllib.parse import unquote, urlsplit

import numpy as np
import pandas as pd
import yfinance as yf
from curl_cffi import requests
from yfinance.data import YfData

DAYS = pd.bdate_range("2016-01-04", "2018-12-31")
LISTINGS = {
    "AAPL": ("USD", "America/New_York", 100),
    "MSFT": ("USD", "America/New_York", 50),
    "BP.L": ("GBp", "Europe/London", 450),
    "SAP.DE": ("EUR", "Europe/Berlin", 80),
    "PETR4.SA": ("BRL", "America/Sao_Paulo", 20),
    "GBPUSD=X": ("USD", "Europe/London", 1.4),
    "EURUSD=X": ("USD", "Europe/London", 1.1),
}


class FakeYahoo:
    def __init__(self):
        self.failure = None
        self.asked = []
        self.closes = {
            name: pd.Series(
                start * np.exp(np.random.default_rng(k).normal(0, 0.01, len(DAYS)).cumsum()), DAYS
            )
            for k, (name, (_, _, start)) in enumerate(LISTINGS.items())
        }

    def install(self, monkeypatch, folder):
        yf.set_tz_cache_location(str(folder))
        YfData.cache_get.cache_clear()
        monkeypatch.setattr(requests.Session, "request", lambda _, *a, **k: self.respond(*a, **k))
        return self

    def respond(self, method, url, params=None, **_):
        if self.failure == "offline":
            raise requests.exceptions.DNSError("Could not resolve host")
        path = urlsplit(url).path
        if self.failure == "limited":
            return reply(url, "Too Many Requests", 429)
        if "/chart/" not in path:
            return reply(url, "crumb" if "crumb" in path else "{}")
        name = unquote(path.rpartition("/")[2])
        self.asked.append(name)
        if self.failure == "garbled":
            return reply(url, "<html>oops</html>", 500)
        if name not in self.closes:
            error = {"code": "Not Found", "description": "No data found, symbol may be delisted"}
            return reply(url, json.dumps({"chart": {"result": None, "error": error}}), 404)
        return reply(url, json.dumps({"chart": {"result": [self.chart(name)], "error": None}}))

    def chart(self, name):
        currency, zone, _ = LISTINGS[name]
        closes = self.closes[name]
        opens = (closes.index + pd.Timedelta(hours=10)).tz_localize(zone)
        adjusted = [None if np.isnan(close) else close for close in closes]
        traded = [close and close * 1.25 for close in adjusted]
        quote = dict.fromkeys(("open", "high", "low", "close"), traded) | {
            "volume": [1000] * len(traded)
        }
        meta = {"currency": currency, "exchangeTimezoneName": zone, "instrumentType": "EQUITY"}
        return {
            "meta": meta | {"symbol": name, "validRanges": ["1d", "max"], "priceHint": 2},
            "timestamp": opens.as_unit("s").asi8.tolist(),
            "indicators": {"quote": [quote], "adjclose": [{"adjclose": adjusted}]},
        }


def reply(url, text, status=200):
    response = requests.Response()
    response.url, response.content, response.status_code = url, text.encode(), status
    response.ok = status < 400
    return response
