"""`kwsearch search` with no words."""

from pathlib import Path

from fixtures.command import COMMAND, exit_code, on_terminal, wait_until


def test_it_searches_each_line_outlives_trouble_and_remembers(cluster, hosted, tmp_path):
    def start():
        terminal = on_terminal(*COMMAND, "search", "-d", hosted.reader, "-k", "1", XDG_STATE_HOME=tmp_path, NO_COLOR=1)
        terminal.expect("kwsearch> ")
        return terminal

    def reply(line):
        terminal.sendline(line)
        terminal.expect("\n.*kwsearch> ")
        return terminal.after

    terminal = start()
    assert "Nights" in reply("queen bohemian -hits")
    # input() misses a signal that comes after the prompt but before it sleeps on the keyboard (CPython issue 112585).
    wait_until(lambda: "(sleeping)" in Path(f"/proc/{terminal.pid}/status").read_text())
    terminal.sendintr()
    terminal.expect("kwsearch> ")
    with cluster.connect() as admin:
        admin.execute("SELECT pg_terminate_backend(pid, 9000) FROM pg_stat_activity WHERE usename = 'reader'")
    assert "connection to the server was lost" in reply("queen")
    assert "Zoë" in reply("kohler")
    terminal.sendeof()
    assert exit_code(terminal) == 0
    assert (tmp_path / "kwsearch" / "history").stat().st_mode & 0o777 == 0o600

    terminal = start()
    assert "Zoë" in reply("\x1b[A")
    terminal.sendline("\\q")
    assert exit_code(terminal) == 0
