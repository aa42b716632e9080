"""`account` and `token`."""

from typing import Annotated

import typer

from auctionhouse.cli.account_import import MAIL_QUEUED, Mail, import_accounts
from auctionhouse.cli.console import say, say_json, say_table
from auctionhouse.cli.options import OPERATOR, AsJson, DatabaseUrl, DataDir, KeysDir, house_at
from auctionhouse.errors import InvalidInput
from auctionhouse.market.roles import Role

commands = typer.Typer()
account = typer.Typer(no_args_is_help=True, help="Create, import, list and revoke accounts.")
account.command("import")(import_accounts)
token = typer.Typer(no_args_is_help=True, help="Create, list and revoke API tokens.")
commands.add_typer(account, name="account", rich_help_panel=OPERATOR)
commands.add_typer(token, name="token", rich_help_panel=OPERATOR)

Name = Annotated[str, typer.Argument(help="The account's name.")]
Email = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Where the account's mail goes.")]
CostCenter = Annotated[
    str | None, typer.Option(metavar="CODE", help="Where its profit center's payments are booked.")
]


def _show_token(token_id: str, secret: str, as_json: bool) -> None:
    if as_json:
        say_json({"token": secret, "token_id": token_id})
    else:
        say(f"API token, shown only now:\n{secret}")


@account.command("add")
def add_account(
    name: Name,
    role: Annotated[Role, typer.Option()],
    profit_center: Annotated[str | None, typer.Option(help="Whom a bidder bids for. Default: NAME.")] = None,
    email: Email = None,
    cost_center: CostCenter = None,
    as_json: AsJson = False,
    data_dir: DataDir = None,
    keys_dir: KeysDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Create an account and print its first token."""
    from auctionhouse.house.accounts import service as accounts

    house = house_at(data_dir, keys_dir, database_url)
    issued = accounts.add_account(house, name, role, profit_center, email=email, cost_center=cost_center)
    _show_token(issued.id, issued.secret, as_json)


@account.command("edit")
def edit_account(
    name: Name,
    email: Email = None,
    cost_center: CostCenter = None,
    data_dir: DataDir = None,
    keys_dir: KeysDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Change an account's e-mail address, or its profit center's cost center. "" removes either."""
    from auctionhouse.house.accounts import service as accounts

    if email is None and cost_center is None:
        raise InvalidInput("Give --email, --cost-center or both.")
    house = house_at(data_dir, keys_dir, database_url)
    accounts.edit_account(house, name, email=email, cost_center=cost_center)
    say(f"Changed the account {name}.")


@account.command("list")
def list_accounts(
    as_json: AsJson = False,
    data_dir: DataDir = None,
    keys_dir: KeysDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """List the accounts."""
    from auctionhouse.house.accounts import service as accounts

    rows = [
        {
            "name": each.name,
            "role": each.role,
            "profit_center": each.profit_center,
            "cost_center": each.cost_center,
            "email": each.email,
            "state": "revoked" if each.revoked_at else "active",
            "password": each.has_password,
            "oidc": each.oidc_identity,
        }
        for each in accounts.list_accounts(house_at(data_dir, keys_dir, database_url))
    ]
    say_json(rows) if as_json else say_table(rows, "There are no accounts yet.")


@account.command("revoke")
def revoke_account(
    name: Name, data_dir: DataDir = None, keys_dir: KeysDir = None, database_url: DatabaseUrl = None
) -> None:
    """End an account with all its tokens and sessions. Its profit center's sheets stay."""
    from auctionhouse.house.accounts import service as accounts

    accounts.revoke_account(house_at(data_dir, keys_dir, database_url), name)
    say(f"Revoked the account {name}.")


@account.command()
def invite(
    name: Name,
    mail: Mail = False,
    as_json: AsJson = False,
    data_dir: DataDir = None,
    keys_dir: KeysDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Print a one-time link on which the user sets a new password, or takes the company's sign-in."""
    from auctionhouse.house.accounts import service as accounts

    link = accounts.invite(house_at(data_dir, keys_dir, database_url), name, mail=mail)
    say_json({"link": link}) if as_json else say(f"This link works once, within 7 days:\n{link}")
    if mail and not as_json:
        say(MAIL_QUEUED)


# A subject may begin with a dash.
@account.command(context_settings={"ignore_unknown_options": True})
def link(
    name: Name,
    subject: Annotated[str, typer.Argument(help="The user's `sub` claim at the OpenID Connect provider.")],
    data_dir: DataDir = None,
    keys_dir: KeysDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Let a user of the OpenID Connect provider sign in as this account."""
    from auctionhouse.house.accounts import service as accounts

    accounts.link_oidc(house_at(data_dir, keys_dir, database_url), name, subject)
    say(f"Linked the account {name}.")


@account.command()
def unlink(
    name: Name, data_dir: DataDir = None, keys_dir: KeysDir = None, database_url: DatabaseUrl = None
) -> None:
    """End sign-in through OpenID Connect for this account."""
    from auctionhouse.house.accounts import service as accounts

    accounts.link_oidc(house_at(data_dir, keys_dir, database_url), name, None)
    say(f"Unlinked the account {name}.")


@token.command("add")
def add_token(
    name: Name,
    label: Annotated[str, typer.Option(help="What the token is for.")] = "",
    as_json: AsJson = False,
    data_dir: DataDir = None,
    keys_dir: KeysDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Create another token for an account."""
    from auctionhouse.house.accounts import credentials
    from auctionhouse.house.accounts import service as accounts

    house = house_at(data_dir, keys_dir, database_url)
    issued = credentials.add_token(house, accounts.acting_for(house, name), label)
    _show_token(issued.id, issued.secret, as_json)


@token.command("list")
def list_tokens(
    name: Name,
    as_json: AsJson = False,
    data_dir: DataDir = None,
    keys_dir: KeysDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """List an account's tokens, without their secrets."""
    from auctionhouse.house.accounts import credentials
    from auctionhouse.house.accounts import service as accounts

    house = house_at(data_dir, keys_dir, database_url)
    rows = [
        {"id": each.id, "label": each.label, "created_at": each.created_at.isoformat(timespec="seconds")}
        for each in credentials.list_tokens(house, accounts.acting_for(house, name))
    ]
    say_json(rows) if as_json else say_table(rows, "The account has no tokens.")


@token.command("revoke")
def revoke_token(
    name: Name,
    token_id: Annotated[str, typer.Argument(help="From `token list`.")],
    data_dir: DataDir = None,
    keys_dir: KeysDir = None,
    database_url: DatabaseUrl = None,
) -> None:
    """Revoke one token."""
    from auctionhouse.house.accounts import credentials
    from auctionhouse.house.accounts import service as accounts

    house = house_at(data_dir, keys_dir, database_url)
    credentials.revoke_token(house, accounts.acting_for(house, name), token_id)
    say("Revoked the token.")
