"""`melodysuite index`: keep the song library."""

import typer

from melodysuite.apps.cli import index_adding, index_listing, index_removing, index_songs, index_upkeep


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    group.command()(index_adding.add)
    group.command()(index_adding.sync)
    group.command("list")(index_listing.show)
    group.command()(index_songs.rename)
    group.command()(index_songs.genre)
    group.command()(index_songs.relink)
    group.command()(index_removing.remove)
    group.command()(index_removing.removed)
    group.command()(index_removing.restore)
    group.command()(index_songs.hums)
    group.command()(index_songs.remove_hum)
    group.command()(index_upkeep.info)
    group.command()(index_upkeep.check)
    group.command()(index_upkeep.backup)
    group.command()(index_adding.refresh)
    app.add_typer(group, name="index", help="Keep the library of songs that hum and covers search.")
