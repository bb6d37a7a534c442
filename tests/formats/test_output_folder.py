import errno
import json
import os
import subprocess
import sys

import pytest

from edapart import InputError
from edapart.formats.output_folder import OutputFolder, staged_beside


def write(folder, files, inputs=(), then=None):
    with OutputFolder(folder, inputs).staging() as staged:
        for name, text in files.items():
            (staged / name).parent.mkdir(exist_ok=True)
            (staged / name).write_text(text)
        if then:
            raise then


def content(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".edapart-files")
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_stale_files_go_but_the_users_stay(tmp_path):
    write(tmp_path, {"report.json": "1", "n/b0": "1", "n/b1": "1", "n/b2": "1", "old/x": "1"})
    (tmp_path / "n/b2").write_text("edited")
    (tmp_path / "n/notes").write_text("mine")
    write(tmp_path, {"report.json": "2", "n/b0": "2"})
    assert content(tmp_path) == {
        "report.json": "2",
        "n/b0": "2",
        "n/b2": "edited",
        "n/notes": "mine",
    }
    assert not (tmp_path / "old").exists()


def test_a_full_disk_leaves_the_earlier_result(tmp_path):
    write(tmp_path, {"report.json": "1"})
    with pytest.raises(InputError, match="cannot be written: No space"):
        write(tmp_path, {"report.json": "2"}, then=OSError(errno.ENOSPC, "No space"))
    assert content(tmp_path) == {"report.json": "1"}


def test_a_kill_leaves_the_earlier_result_and_the_next_run_tidies_up(tmp_path):
    write(tmp_path, {"report.json": "1"})
    script = (
        "import os, sys\nfrom edapart.formats.output_folder import OutputFolder\n"
        "with OutputFolder(sys.argv[1], ()).staging() as staged:\n"
        "    (staged / 'report.json').write_text('2'); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == -9
    assert (tmp_path / "report.json").read_text() == "1"
    write(tmp_path, {"report.json": "3"})
    assert content(tmp_path) == {"report.json": "3"}


def test_a_foreign_file_is_kept_and_so_is_the_result(tmp_path):
    (tmp_path / "top.v").write_text("mine")
    with pytest.raises(InputError, match=r"top\.v: is not as edapart wrote it.*the result is in"):
        write(tmp_path, {"top.v": "new"})
    assert sorted(content(tmp_path).values()) == ["mine", "new"]
    assert (tmp_path / "top.v").read_text() == "mine"


def test_an_input_is_neither_overwritten_nor_removed_even_if_we_wrote_it(tmp_path):
    write(tmp_path, {"top.v": "1"})
    with pytest.raises(InputError, match="is an input"):
        write(tmp_path, {"top.v": "2"}, inputs=[tmp_path / "top.v"])
    with pytest.raises(InputError, match="is an input"):  # noqa: SIM117
        with staged_beside(tmp_path / "top.v", [tmp_path / "top.v"]) as staged:
            staged.write_text("2")
    write(tmp_path, {"other": "3"}, inputs=[tmp_path / "top.v"])
    assert (tmp_path / "top.v").read_text() == "1"
    write(tmp_path, {"top.v": "4"})  # it is still ours
    assert (tmp_path / "top.v").read_text() == "4"


def test_a_folder_that_cannot_be_looked_at_is_a_clear_error(tmp_path):
    with pytest.raises(InputError, match="cannot be written: File name too long"):
        OutputFolder(tmp_path / ("x" * 300), ()).check(["report.json"])


def test_a_special_file_is_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(InputError, match="is not a plain file"), staged_beside(pipe, ()) as staged:
        staged.write_text("1")
    assert pipe.is_fifo()


def test_links_and_a_doctored_manifest_do_not_lead_outside(tmp_path):
    out, elsewhere = tmp_path / "out", tmp_path / "elsewhere"
    write(elsewhere, {"x": "1"})
    write(out, {"x": "1"})
    manifest = json.loads((out / ".edapart-files").read_text())
    manifest["files"]["../elsewhere/x"] = manifest["files"]["x"]
    (out / ".edapart-files").write_text(json.dumps(manifest))
    write(out, {"y": "2"})
    (out / "netlists").symlink_to(elsewhere)
    with pytest.raises(InputError, match="is in the way"):
        write(out, {"netlists/x": "2"})
    assert content(elsewhere) == {"x": "1"}
