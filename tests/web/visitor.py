"""A browser without scripts: it keeps cookies, reads pages, and fills in and sends their forms."""

from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import urlencode

from fastapi.testclient import TestClient

from auctionhouse.house.accounts import credentials
from auctionhouse.house.accounts import service as accounts

PASSWORD = "correct horse battery"


@dataclass
class Form:
    attributes: dict
    fields: list = field(default_factory=list)  # name, value and label
    buttons: list = field(default_factory=list)  # attributes and text


class Page(HTMLParser):
    def __init__(self, visitor, response):
        super().__init__()
        self.visitor, self.response, self.status = visitor, response, response.status_code
        self.path = response.url.path
        self.forms, self.invalid, self._words, self._open = [], [], [], None
        if "html" in response.headers.get("content-type", ""):
            self.feed(response.text)
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        name, kind, label = attributes.get("name"), attributes.get("type"), attributes.get("aria-label")
        if "aria-invalid" in attributes:
            self.invalid.append(label or name)
        if tag in ("td", "th", "dd", "li"):
            self._words.append(" ")
        if tag == "form":
            self.forms.append(Form(attributes))
        elif tag == "button" and kind != "button":
            self._open = [attributes, label or ""]
            self.forms[-1].buttons.append(self._open)
        elif tag == "input" and name and kind != "file":
            if kind not in ("radio", "checkbox") or "checked" in attributes:
                self.forms[-1].fields.append([name, attributes.get("value") or "", label])
        elif tag in ("textarea", "select"):
            self.forms[-1].fields.append([name, "", label])
            self._open = self.forms[-1].fields[-1] if tag == "textarea" else None
        elif tag == "option" and "selected" in attributes:
            self._open = None if "value" in attributes else self.forms[-1].fields[-1]
            self.forms[-1].fields[-1][1] = attributes.get("value", "")

    def handle_endtag(self, tag):
        self._open = None

    def handle_data(self, data):
        self._words.append(data)
        if self._open:
            self._open[1] += data.removeprefix("\n")

    def values(self, name):
        """Of the fields with this name or label."""
        return [each[1] for form in self.forms for each in form.fields if name in (each[0], each[2])]

    def offers(self, text):
        return any(text in label for form in self.forms for _, label in form.buttons)

    def press(self, text, labelled=None, file=None, **named):
        form, button = next((f, b) for f in self.forms for b, label in f.buttons if text in label)
        fields = [list(each) for each in form.fields if each[0] not in named]
        for label, value in (labelled or {}).items():
            next(each for each in fields if each[2] == label)[1] = value
        pairs = [(name, value) for name, value, _ in fields]
        pairs += [
            (n, v) for n, given in named.items() for v in (given if isinstance(given, list) else [given])
        ]
        if "name" in button and button["name"] not in named:
            pairs.append((button["name"], button["value"]))
        path = form.attributes.get("action", self.path)
        if "enctype" in form.attributes:
            parts = [(name, (None, value.encode())) for name, value in pairs]
            parts.append(("file", ("bids", file) if file is not None else ("", b"")))
            return self.visitor.send("POST", path, files=parts)
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        return self.visitor.send("POST", path, content=urlencode(pairs), headers=headers)


class Visitor:
    def __init__(self, firm, who=None, **client):
        self.house = firm.house
        self.http = TestClient(firm.http.app, **client)
        if who:
            self.become(who)

    def become(self, who):
        """Skips the password, whose hash is slow on purpose."""
        owner = accounts.acting_for(self.house, who)
        with self.house.database.write() as tx:
            session = credentials.issue(tx, self.house.keys, owner, "session").secret
        self.end_session()
        self.http.cookies.set("auctionhouse-session", session, "testserver.local")

    def end_session(self):
        self.http.cookies.delete("auctionhouse-session")

    def send(self, method, path, **request):
        return Page(self, self.http.request(method, path, **request))

    def get(self, path, **request):
        return self.send("GET", path, **request)

    def accept_invitation(self, who):
        page = self.get(invitation_path(self.house, who))
        return page.press("Set the password", new_password=PASSWORD, repeated=PASSWORD)

    def sign_in(self, who, password=PASSWORD):
        return self.get("/sign-in").press("Sign in", username=who, password=password)


def invitation_path(house, who):
    return accounts.invite(house, who).removeprefix(house.settings.base_url)
