"""The commands and their options. JAX is imported only once a command runs, so that help is quick."""

from pathlib import Path
from typing import Annotated, cast

import typer
from typer import Argument, Option

from jaxga.cli.messages import say
from jaxga.errors import InputError

app = typer.Typer(
    help="Genetic algorithms that control their own diversity, compiled with JAX.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Devices = Annotated[int | None, Option(help="Devices or cores to use; by default all.")]
Json = Annotated[bool, Option("--json", help="Print the summary as JSON.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Show no progress bar, nor how a file was read.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")]
Store = Annotated[Path | None, Option(metavar="DIR", help="Keep finished runs here; the same command continues.")]
Resume = Annotated[
    Path | None, Option(metavar="DIR", help="Go on from the runs in this store, to larger limits. It stays as it is.")
]
Tour = Annotated[
    Path | None, Option(metavar="FILE", help="Write the best tour: TSPLIB, or its stops and legs if FILE is .csv.")
]
Evaluations = Annotated[str | None, Option(metavar="N", help="Stop after this many evaluations.")]
Generations = Annotated[str | None, Option(metavar="N", help="Stop after this many generations.")]
Patience = Annotated[str | None, Option(metavar="N", help="Stop after this many generations without gain.")]
Target = Annotated[str | None, Option(metavar="V", help="Stop at this value, or at 'optimum'.")]
Rounded = Annotated[bool, Option(help="Round a TSPLIB file's distances as its specification says.")]
Encoding = Annotated[str | None, Option(help="The file's encoding, if it is not Unicode.")]
Decimal = Annotated[str | None, Option(help="The file's decimal mark, if it is ambiguous.")]
Columns = Annotated[
    str | None, Option(metavar="A,B", help="The table's columns to use: headings, or positions from 1.")
]
Kind = Annotated[
    str | None,
    Option(
        help="What the table holds: xy, latlon, lonlat, matrix, adjacency, edges, directed_edges, flow_shop, "
        "flow_shop_job_rows, flow_shop_machine_rows or qap."
    ),
]
TileSize = Annotated[int | None, Option(help="Runs that a device advances at once.")]


def _version(asked: bool) -> None:
    if asked:
        import jaxga

        print(f"jaxga {jaxga.__version__}")
        raise typer.Exit


@app.callback()
def _root(version: Annotated[bool, Option("--version", callback=_version, help="Print the version.")] = False) -> None:
    pass


@app.command()
def run(
    problem: Annotated[
        str,
        Argument(help="A built-in such as 'rastrigin(10)', an instance file or name, file.py:name, or 'A + B'."),
    ],
    algorithm: Annotated[
        list[str] | None, Option("--algorithm", "-a", help="Such as dcga or 'GA(population_size=50)'. Repeatable.")
    ] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="PATH=V1,V2", help="Sweep a field. Repeatable.")
    ] = None,
    seeds: Annotated[int, Option(help="Runs of each setting.")] = 1,
    evaluations: Evaluations = None,
    generations: Generations = None,
    patience: Patience = None,
    target: Target = None,
    seconds: Annotated[
        str | None, Option(metavar="S", help="Search for this long in all, shared evenly among the runs.")
    ] = None,
    solutions: Annotated[int, Option(metavar="K", help="Find up to so many good solutions that really differ.")] = 1,
    min_distance: Annotated[
        float | None, Option(help="The share of genes or edges in which they must differ; by default 0.2.")
    ] = None,
    store: Store = None,
    resume: Resume = None,
    keep_state: Annotated[
        bool | None, Option(help="Whether the store keeps final states, for --resume; by default in small sweeps.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Save the result as netCDF.")] = None,
    tour: Tour = None,
    as_json: Json = False,
    rounded: Rounded = True,
    encoding: Encoding = None,
    decimal: Decimal = None,
    columns: Columns = None,
    kind: Kind = None,
    start: Annotated[
        str | None, Option(metavar="CITY", help="Begin at this city: its name, or its number in the file.")
    ] = None,
    end: Annotated[str | None, Option(metavar="CITY", help="Finish at this city, and do not return.")] = None,
    closed: Annotated[
        bool | None, Option("--closed/--open", help="Whether to return to the start; by default unless --end is given.")
    ] = None,
    devices: Devices = None,
    tile_size: TileSize = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Run algorithms on a problem, and print a row for each setting."""
    from jaxga.cli import actions, choosing, parsing
    from jaxga.formats.options import Options, columns_from
    from jaxga.problems.ends import Ends

    outputs = actions.Outputs(result=out, tour=tour)
    outputs.refuse_to_replace(*parsing.files_in(problem))
    reading = Options(rounded=rounded, encoding=encoding, decimal=decimal, columns=columns_from(columns), kind=kind)
    ends = Ends(start=start, end=end, closed=closed)
    made = parsing.problem(problem, reading=reading, tell=None if quiet else say, ends=ends)
    rules = parsing.given(
        evaluations=evaluations, generations=generations, patience=patience, target=target, seconds=seconds
    )
    if algorithm and (solutions, min_distance) != (1, None):
        raise InputError(
            "--solutions and --min-distance pick the algorithm. Drop -a, or write -a 'solver(solutions=5)'."
        )
    if algorithm:
        algorithms = parsing.algorithms(algorithm)
    else:
        algorithms = choosing.unasked(
            made,
            rules,
            sets_fields=bool(settings),
            folders=(store, resume),
            solutions=solutions,
            min_distance=min_distance,
        )
    arguments: actions.SweepArguments = {
        **cast(actions.SweepOptions, rules),
        "algorithm": algorithms,
        "problem": made,
        "seeds": seeds,
        "grid": parsing.grid(settings or []),
        "store": store,
        "resume": resume,
        "keep_state": keep_state,
        "devices": devices,
        "tile_size": tile_size,
    }
    actions.sweep(arguments, outputs, scheduler, as_json, quiet)


@app.command()
def tune(
    problems: Annotated[list[str], Argument(metavar="PROBLEM...", help="One or several, each as for jaxga run.")],
    algorithm: Annotated[list[str], Option("--algorithm", "-a", help="Such as dcga. Repeatable.")],
    settings: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="PATH=V1,V2",
            help="Values to race, or a range: log(A,B), linear(A,B) or linear(A,B,integer=True). Repeatable.",
        ),
    ] = None,
    samples: Annotated[int | None, Option(help="Settings to sample; by default 256 if there is a range.")] = None,
    seeds: Annotated[int, Option(help="The most runs of a setting in the race.")] = 30,
    fresh_seeds: Annotated[int | None, Option(help="Runs of the winner afterwards; by default as many.")] = None,
    share: Annotated[float | None, Option(help="Of a full sweep's evaluations, about the most to spend.")] = None,
    evaluations: Evaluations = None,
    generations: Generations = None,
    patience: Patience = None,
    target: Target = None,
    store: Store = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Save the winner's fresh runs as netCDF.")] = None,
    html: Annotated[Path | None, Option(metavar="FILE", help="Write one page on the race.")] = None,
    export: Annotated[
        Path | None, Option(metavar="FILE", help="Write the standings (.csv) or the winner's summary (.md, .tex).")
    ] = None,
    as_json: Json = False,
    rounded: Rounded = True,
    encoding: Encoding = None,
    decimal: Decimal = None,
    columns: Columns = None,
    kind: Kind = None,
    devices: Devices = None,
    tile_size: TileSize = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Race settings, drop the losers early, and run the winner again on fresh seeds."""
    from jaxga.cli import actions, parsing
    from jaxga.formats.options import Options, columns_from

    outputs = actions.Outputs(result=out, html=html, export=export)
    outputs.refuse_to_replace(*(file for text in problems for file in parsing.files_in(text)))
    reading = Options(rounded=rounded, encoding=encoding, decimal=decimal, columns=columns_from(columns), kind=kind)
    rules = parsing.given(evaluations=evaluations, generations=generations, patience=patience, target=target)
    arguments: actions.SweepArguments = {
        **cast(actions.SweepOptions, rules),
        "algorithm": parsing.algorithms(algorithm),
        "problem": parsing.one_or_several(problems, reading, None if quiet else say),
        "seeds": seeds,
        "grid": parsing.grid(settings or [], allows_ranges=True),
        "store": store,
        "devices": devices,
        "tile_size": tile_size,
    }
    race = actions.RaceOptions(samples=samples, fresh_seeds=fresh_seeds, share=share)
    actions.tune(arguments, race, outputs, scheduler, as_json, quiet)


@app.command()
def study(
    file: Annotated[Path, Argument(help="A TOML study file.")],
    dry_run: Annotated[bool, Option("--dry-run", help="Print the runs, compilations and memory needed.")] = False,
    store: Store = None,
    resume: Resume = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Run the sweep or the race that a study file declares."""
    from jaxga.cli import actions
    from jaxga.cli.study import read_study

    arguments, outputs, race = read_study(file, tell=None if quiet else say)
    outputs.refuse_to_replace(file)
    if store:
        arguments["store"] = store
    if resume:
        arguments["resume"] = resume
    if dry_run:
        actions.dry_run(arguments, race, as_json)
    elif race is not None:
        actions.tune(arguments, race, outputs, scheduler, as_json, quiet)
    else:
        actions.sweep(arguments, outputs, scheduler, as_json, quiet)


@app.command()
def report(
    result: Annotated[Path, Argument(help="A saved result, or a store.")],
    html: Annotated[Path | None, Option(metavar="FILE", help="Write one page: conclusion, plots, tables.")] = None,
    export: Annotated[
        Path | None, Option(metavar="FILE", help="Write the runs (.csv) or the summary (.md, .tex).")
    ] = None,
    tour: Tour = None,
    as_json: Json = False,
) -> None:
    """Print a saved result, or what a store has finished so far."""
    import jaxga
    from jaxga.cli import actions, display, itinerary

    outputs = actions.Outputs(html=html, export=export, tour=tour)
    outputs.refuse_to_replace(result)
    loaded = jaxga.load(result)
    if tour and result.is_dir():
        itinerary.recall_from(result, loaded)
    outputs.write(loaded)
    display.show(loaded, as_json)


@app.command()
def bench(
    seconds: Annotated[float, Option(metavar="S", help="About how long to take.")] = 60,
    devices: Devices = None,
    as_json: Annotated[bool, Option("--json", help="Print the figures as JSON.")] = False,
    quiet: Annotated[bool, Option("--quiet", "-q", help="Do not say what is being measured.")] = False,
) -> None:
    """Measure this machine's devices, and check their results against the CPU's."""
    from jaxga.cli.bench import bench

    if not bench(seconds, devices, as_json, quiet):
        say("some results differ from the CPU's. Do not rely on this device.")
        raise typer.Exit(1)


@app.command("list")
def list_names() -> None:
    """List the algorithms, operators, problems and diversity measures."""
    from jaxga.cli import display

    display.catalogue()
