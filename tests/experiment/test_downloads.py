import gzip
import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

from hiero_adj import HieroAdjError, InputError
from hiero_adj.experiment import Experiment
from hiero_adj.support.files.downloads import download


@pytest.fixture
def server(sample, tmp_path, monkeypatch):
    """Serves the sample on loopback; gives its address and the paths that were asked for."""
    monkeypatch.setenv("HIERO_ADJ_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            """Under /coded/ a file is sent coded with gzip, and under /cut/ only in part."""
            _, mode, *name = self.path.split("/")
            if not name:
                return super().do_GET()
            body = gzip.compress((sample / name[0]).read_bytes(), mtime=0)
            self.send_response(200)
            self.send_header("Content-Encoding", "gzip")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:-9] if mode == "cut" else body)

        def log_request(self, *_):
            requests.append(self.path)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=sample)) as httpd:
        threading.Thread(target=httpd.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{httpd.server_port}", requests
        httpd.shutdown()


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_a_file_is_downloaded_once_and_only_when_a_stage_needs_it(study, sample, server, tmp_path):
    address, requests = server
    remote = {"train.target": {"url": f"{address}/train.ja", "sha256": digest(sample / "train.ja")}}
    study.plan(remote).steps()
    assert requests == []
    study.run(remote)
    study.run(remote | {"defaults.lm.order": 2}, out=tmp_path / "second")
    assert requests == ["/train.ja"]
    study.run()
    assert study.ran() == []


def test_a_damaged_copy_is_fetched_again(sample, server, tmp_path):
    (tmp_path / "copy").write_text("damaged")
    download(f"{server[0]}/test.en", digest(sample / "test.en"), tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == (sample / "test.en").read_bytes()


@pytest.mark.parametrize("stored_compressed", [True, False])
def test_the_hash_says_whether_a_content_encoding_is_undone(
    sample, server, tmp_path, stored_compressed
):
    plain = (sample / "test.en").read_bytes()
    wanted = gzip.compress(plain, mtime=0) if stored_compressed else plain
    download(f"{server[0]}/coded/test.en", hashlib.sha256(wanted).hexdigest(), tmp_path / "copy.gz")
    assert (tmp_path / "copy.gz").read_bytes() == wanted


def test_a_wrong_hash_or_address_is_explained_and_nothing_is_kept(sample, server, tmp_path):
    with pytest.raises(InputError, match=f"SHA-256 is {digest(sample / 'test.en')}, not 0000"):
        download(f"{server[0]}/test.en", "0" * 64, tmp_path / "copy")
    with pytest.raises(InputError, match=r"download failed \(404"):
        download(f"{server[0]}/absent", "0" * 64, tmp_path / "copy")
    with pytest.raises(InputError, match=f"decompressed, {digest(sample / 'test.en')}, not 0000"):
        download(f"{server[0]}/coded/test.en", "0" * 64, tmp_path / "copy")
    with pytest.raises(InputError, match=r"download failed .*IncompleteRead"):
        download(f"{server[0]}/cut/test.en", digest(sample / "test.en"), tmp_path / "copy")
    assert not any(path.stat().st_size for path in tmp_path.iterdir())


@pytest.mark.parametrize("form", ["http://me:s3cret@{}/train.ja", "http://{}/train.ja?key=s3cret"])
def test_a_password_or_token_is_used_and_never_shown(study, sample, server, caplog, form):
    caplog.set_level("INFO", "hiero_adj")
    url, sha256 = form.format(server[0].removeprefix("http://")), digest(sample / "train.ja")
    study.base["systems"] = {"one": {"policy": "hiero", "lm": {"text": {"url": url}}}}
    study.base["systems"]["one"] |= {"export": True, "tuning": {"runs": 0}}
    study.base["systems"]["one"]["lm"]["text"]["sha256"] = sha256
    study.run()
    assert server[1] == ["/" + url.rpartition("/")[2]] and "s3cret" not in caplog.text
    files = filter(Path.is_file, study.out.rglob("*"))
    assert [path for path in files if b"s3cret" in path.read_bytes()] == []
    assert Experiment(study.out / "config.resolved.yaml", study.out / "again").run()

    absent, zeros = url.replace("train.ja", "absent"), "0" * 64
    slashed = url.replace("s3cret@", "s3cret/#?x@").replace("?key=", ":x/?key=")
    faulty = [url, [[url]], {"url": url}, {"url": "ftp" + url[4:], "sha256": zeros}]
    for given in faulty + [{"url": each, "sha256": zeros} for each in (url, absent, slashed)]:
        with pytest.raises(HieroAdjError) as caught:
            study.run({"train.source": given})
        assert "cret" not in str(caught.value) and "s3c" not in str(caught.value)
