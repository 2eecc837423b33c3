"""Compiled code is kept only where it can be, and used only if it is whole and for this machine."""

from revcheck.base import machine_code

CODE = (("run", "i8", "symbol", b"\x90" * 50),)


def test_what_does_not_check_out_is_compiled_again(tmp_path):
    (tmp_path / "a file").touch()
    kept = tmp_path / "cache" / "code"
    paths = [str(tmp_path / "a file" / "code"), str(kept)]
    assert machine_code._fetch(paths, b"this machine") == ()
    machine_code._store(paths, b"this machine", CODE)
    assert machine_code._fetch(paths, b"this machine") == CODE
    assert machine_code._fetch(paths, b"another machine") == ()
    whole = kept.read_bytes()
    for damaged in (b"", whole[:-1], whole[:-5] + b"\xcc" * 5):
        kept.write_bytes(damaged)
        assert machine_code._fetch(paths, b"this machine") == ()
