"""Bad input gets one line that names the cause, no output and a bad status."""

import shlex
import socket

import pytest
from harness import FAITHFUL, GALAXIES, Cli


def assert_refused(result, status, *parts):
    assert (result.returncode, result.stdout) == (status, ""), result.stderr
    assert result.stderr.startswith("retrodp: ") and result.stderr.count("\n") == 1
    for part in parts:
        assert part in result.stderr


@pytest.mark.parametrize(
    "words, message",
    [
        ("", "no command"),
        ("fti x", "did you mean 'fit'?"),
        ("fit", "needs DATA"),
        ("fit x y", "unexpected argument 'y'"),
        ("fit x --chian 2", "did you mean '--chains'?"),
        ("fit x --swap-clusters", "did you mean '--no-swap-clusters'?"),
        ("fit x --alpha", "--alpha needs a value"),
        ("fit x --json=yes", "--json takes no value"),
        ("fit x --alpha nan", "--alpha: 'nan'"),
        ("fit x --draws 1.5", "--draws: '1.5'"),
        ("fit x --seed -1", "--seed: '-1'"),
        ("fit x --seed 18446744073709551616", "--seed"),
        ("fit x --alpha-prior 2", "two numbers"),
        ("fit x --prior mean=1,2", "mean=1:2:3"),
        ("fit x --functional mean", "NAME=SPEC"),
        ("extend x", "needs --draws"),
        ("export x --format ncdf --out y", "netcdf, cmdstan"),
    ],
)
def test_bad_usage(words, message):
    assert_refused(Cli().run(*shlex.split(words)), 2, message)


@pytest.mark.parametrize(
    "content, parts",
    [
        ("", ["no rows"]),
        ("y\n", ["no rows"]),
        ("a,b\n1,2\n3,four\n5,6\n", ["line 3", "'b'", "'four'"]),
        ("y\n1\n2\nInf\n", ["line 4", "infinite"]),
        ("y\n7\n7\n7\n", ['"y"', "constant"]),
        ("name\nann\nbo\n", ["'name'", "text"]),
    ],
)
def test_bad_data(cli, content, parts):
    assert_refused(cli.run("fit", "-", input=content), 1, *parts)


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--alpha 0", "alpha"),
        ("--alpha -1", "alpha"),
        ("--alpha 1 --alpha-prior 1,1", "alpha_prior"),
        ("--discount 1", "discount"),
        ("--chains 0", "chains"),
        ("--draws 0", "draws"),
        ("--draws 5 --until-ess 100", "until_ess"),
        ("--columns velocty", "did you mean 'velocity'?"),
        ("--kernel nromal", "did you mean 'normal'?"),
        ("--sampler neal", "did you mean 'neal7'?"),
        ("--prior maen=0", "did you mean 'mean'?"),
        ("--hyperprior maen", "did you mean 'mean'?"),
        ("--functional q=quantil:0.5", "did you mean 'quantile'?"),
        ("--functional g=integral:sigma", "did you mean 'sigma2'?"),
        ("--sampler gibbs", "not bounded"),
        ("--rho 0.5", "rho"),
        ("--start-clusters 83", "83"),
    ],
)
def test_bad_model(cli, flags, message):
    assert_refused(cli.run("fit", GALAXIES, *flags.split()), 1, message)
    assert cli.json("list") == {"fits": []}


def test_no_such_file(cli, tmp_path):
    assert_refused(cli.run("fit", "absent.csv"), 1, "absent.csv", "No such file")
    assert_refused(cli.run("fit", tmp_path), 1, "directory")


@pytest.mark.parametrize(
    "words",
    [
        *"status watch summary cancel delete draws density clusters".split(),
        *"similarity impute measure data".split(),
        "extend --draws 1",
        "simulate --size 1",
        "functionals --functional m=mean",
        f"predict {shlex.quote(str(FAITHFUL))}",
        "report --out r.html",
        "export --format netcdf --out f.nc",
    ],
    ids=lambda words: words.split()[0],
)
def test_no_such_fit(cli, words, tmp_path):
    command, *rest = shlex.split(words)
    assert_refused(cli.run(command, "absent", *rest), 1, "absent")
    assert not list(tmp_path.iterdir())


def test_no_server_there(tmp_path):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = "%s:%d" % held.getsockname()
        result = Cli().run("list", "--server", address, "--retry-seconds", 0.2)
    assert_refused(result, 1, address, "Connection refused")
    address = f"unix:{tmp_path}/s"
    assert_refused(Cli().run("health", "--server", address), 1, address)
    assert_refused(Cli().run("list", "--server", "50051"), 1, "HOST:PORT")


def test_no_private_server(local, tmp_path, monkeypatch):
    (tmp_path / "fits.db").write_text("These are somebody's notes.\n" * 50)
    assert_refused(local.run("list"), 1, "fits.db")
    monkeypatch.setenv("RETRODP_SERVER_PROGRAM", str(tmp_path / "absent"))
    assert_refused(local.run("list"), 1, "cannot run", "absent")
