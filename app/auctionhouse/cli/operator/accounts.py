"""`account` and `token`."""

from typing import Annotated

import typer

from auctionhouse.cli.console import AsJson, say, say_json, say_table
from auctionhouse.cli.operator.account_import import MAIL_QUEUED, Mail, import_accounts
from auctionhouse.cli.operator.installation import OPERATOR, Installation, with_installation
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
@with_installation
def add_account(
    installation: Installation,
    name: Name,
    role: Annotated[Role, typer.Option()],
    profit_center: Annotated[str | None, typer.Option(help="Whom a bidder bids for. Default: NAME.")] = None,
    email: Email = None,
    cost_center: CostCenter = None,
    as_json: AsJson = False,
) -> None:
    """Create an account and print its first token."""
    from auctionhouse.house.accounts import service as accounts

    house = installation.house()
    issued = accounts.add_account(house, name, role, profit_center, email=email, cost_center=cost_center)
    _show_token(issued.id, issued.secret, as_json)


@account.command("edit")
@with_installation
def edit_account(
    installation: Installation,
    name: Name,
    email: Email = None,
    cost_center: CostCenter = None,
    profit_center: Annotated[str | None, typer.Option(help="Move a bidder to this profit center.")] = None,
) -> None:
    """Move an account, or change its e-mail address or its profit center's cost center. "" removes those."""
    from auctionhouse.house.accounts import service as accounts

    if email is None and cost_center is None and profit_center is None:
        raise InvalidInput("Give --email, --cost-center or --profit-center.")
    house = installation.house()
    accounts.edit_account(house, name, email=email, cost_center=cost_center, profit_center=profit_center)
    say(f"Changed the account {name}.")
    if profit_center is not None:
        say(
            f"It now bids for {profit_center}, and the old profit center keeps its sheets. The password and"
            " the company sign-in still work. Tokens, sessions and any invitation have ended."
        )


@account.command("list")
@with_installation
def list_accounts(installation: Installation, as_json: AsJson = False) -> None:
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
        for each in accounts.list_accounts(installation.house())
    ]
    say_json(rows) if as_json else say_table(rows, "There are no accounts yet.")


@account.command("revoke")
@with_installation
def revoke_account(installation: Installation, name: Name) -> None:
    """End an account with all its tokens and sessions. Its profit center's sheets stay."""
    from auctionhouse.house.accounts import service as accounts

    accounts.revoke_account(installation.house(), name)
    say(f"Revoked the account {name}.")


@account.command()
@with_installation
def invite(installation: Installation, name: Name, mail: Mail = False, as_json: AsJson = False) -> None:
    """Print a one-time link on which the user sets a new password, or takes the company's sign-in."""
    from auctionhouse.house.accounts import service as accounts

    link = accounts.invite(installation.house(), name, mail=mail)
    say_json({"link": link}) if as_json else say(f"This link works once, within 7 days:\n{link}")
    if mail and not as_json:
        say(MAIL_QUEUED)


# A subject may begin with a dash.
@account.command(context_settings={"ignore_unknown_options": True})
@with_installation
def link(
    installation: Installation,
    name: Name,
    subject: Annotated[str, typer.Argument(help="The user's `sub` claim at the OpenID Connect provider.")],
) -> None:
    """Let a user of the OpenID Connect provider sign in as this account."""
    from auctionhouse.house.accounts import service as accounts

    accounts.link_oidc(installation.house(), name, subject)
    say(f"Linked the account {name}.")


@account.command()
@with_installation
def unlink(installation: Installation, name: Name) -> None:
    """End sign-in through OpenID Connect for this account."""
    from auctionhouse.house.accounts import service as accounts

    accounts.link_oidc(installation.house(), name, None)
    say(f"Unlinked the account {name}.")


@token.command("add")
@with_installation
def add_token(
    installation: Installation,
    name: Name,
    label: Annotated[str, typer.Option(help="What the token is for.")] = "",
    as_json: AsJson = False,
) -> None:
    """Create another token for an account."""
    from auctionhouse.house.accounts import credentials
    from auctionhouse.house.accounts import service as accounts

    house = installation.house()
    issued = credentials.add_token(house, accounts.acting_for(house, name), label)
    _show_token(issued.id, issued.secret, as_json)


@token.command("list")
@with_installation
def list_tokens(installation: Installation, name: Name, as_json: AsJson = False) -> None:
    """List an account's tokens, without their secrets."""
    from auctionhouse.house.accounts import credentials
    from auctionhouse.house.accounts import service as accounts

    house = installation.house()
    rows = [
        {"id": each.id, "label": each.label, "created_at": each.created_at.isoformat(timespec="seconds")}
        for each in credentials.list_tokens(house, accounts.acting_for(house, name))
    ]
    say_json(rows) if as_json else say_table(rows, "The account has no tokens.")


@token.command("revoke")
@with_installation
def revoke_token(
    installation: Installation,
    name: Name,
    token_id: Annotated[str, typer.Argument(help="From `token list`.")],
) -> None:
    """Revoke one token."""
    from auctionhouse.house.accounts import credentials
    from auctionhouse.house.accounts import service as accounts

    house = installation.house()
    credentials.revoke_token(house, accounts.acting_for(house, name), token_id)
    say("Revoked the token.")
