"""`retrodp health` in its server's environment, as a container runs it."""

import os

import pytest
from harness import Cli, certify


@pytest.mark.parametrize("security", ["tokens", "tls", "mutual tls"])
def test_in_the_server_s_environment(serve, security, tmp_path):
    (tmp_path / "tokens").write_text("# Ours\nfirst 0123abcd\nsecond 4567abcd\n")
    settings = {"RETRODP_TOKEN_FILE": str(tmp_path / "tokens")}
    if security != "tokens":
        authority, key = certify(tmp_path, "authority")
        # Its name is not localhost, as a real server's is not.
        pair = certify(tmp_path, "server", "-CA", authority, "-CAkey", key)
        settings["RETRODP_TLS_CERT"], settings["RETRODP_TLS_KEY"] = pair
        if security == "mutual tls":
            settings["RETRODP_TLS_CA"] = authority
    server = serve(listen="127.0.0.1:0", environment=settings)
    port = server.address.split(":")[-1]
    settings |= {"RETRODP_STORE": server.store, "RETRODP_LISTEN": f"0.0.0.0:{port}"}
    inside = {"env": os.environ | settings}

    named = Cli("--server", f"localhost:{port}")
    assert named("health", **inside) == Cli()("health", **inside) == "SERVING\n"
    assert "2 tokens" in named.error("list", **inside)
    if security != "tokens":
        assert "connect" in named.error("health", "--tls-ca", authority, **inside)
        token = {"RETRODP_TOKEN_FILE": "", "RETRODP_TOKEN": "0123abcd"}
        assert "connect" in named.error(
            "list", "--retry-seconds", 0, env=inside["env"] | token
        )


def test_a_stopped_server_is_not_serving(serve):
    server = serve()
    inside = {"env": os.environ | {"RETRODP_LISTEN": server.address}}
    assert Cli()("health", **inside) == "SERVING\n"
    server.stop()
    assert server.address in Cli().error("health", **inside)


def test_one_token_file_serves_both_sides(serve, tmp_path):
    (tmp_path / "tokens").write_bytes(b"# Ours\r\nfirst 0123abcd\r\n")
    cli = Cli("--server", serve("--token-file", tmp_path / "tokens").address)
    assert cli.json("list", "--token-file", "tokens") == {"fits": []}
    assert "--token-file" in cli.error("list")
