"""The `train` group. Each application's command module adds its own subcommand."""

import typer


def train_group(app: typer.Typer) -> typer.Typer:
    """The group, made on first use: `train_group(app).command("genre")(train_genre)`."""
    for group in app.registered_groups:
        if group.name == "train" and group.typer_instance:
            return group.typer_instance
    train = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    app.add_typer(train, name="train", help="Make a model from your own labelled data.")
    return train
