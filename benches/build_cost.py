#!/usr/bin/env python3
"""Times what Clavis adds to a build, in seconds of CPU. Each figure is the minimum of a few runs."""
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CLAVIS = f'clavis-json = {{ path = "{ROOT}" }}'
SERDE = 'serde = { version = "1", features = ["derive"] }\nserde_json = "1"'
# Cargo builds a dependency from git or a registry in this way.
os.environ["CARGO_INCREMENTAL"] = "0"


def cpu_seconds() -> float:
    """The processor time that all child processes have taken so far."""
    times = os.times()
    return times.children_user + times.children_system


class Crate:
    def __init__(self, folder: str, dependencies: str) -> None:
        self.folder = Path(folder)
        (self.folder / "src").mkdir(parents=True)
        package = '[package]\nname = "timed"\nedition = "2024"\n[workspace]'
        (self.folder / "Cargo.toml").write_text(f"{package}\n[dependencies]\n{dependencies}\n")
        shutil.copy(ROOT / "Cargo.lock", self.folder)

    def seconds(self, main: str, *command: str, clean: bool = False, runs: int = 2) -> float:
        times = []
        for _ in range(runs):
            if clean:
                shutil.rmtree(self.folder / "target", ignore_errors=True)
            (self.folder / "src/main.rs").write_text(main)
            start = cpu_seconds()
            subprocess.run(["cargo", "--offline", "--quiet", *command], cwd=self.folder, check=True)
            times.append(cpu_seconds() - start)
        return min(times)


def forms(count: int) -> dict[str, str]:
    """A program for each form, over a template with `count` paths."""
    names = [f"p{number}" for number in range(count)]
    template = json.dumps({name: f"${{{name}}}" for name in names})
    text = "let text = std::env::args().collect::<String>();"
    show = 'println!("{:?}", clavis::Payload::render_string(&payload));'
    setters = "".join(f"let b = b.{name}(&text);" for name in names)
    fields = "".join(f"{name}: &'a str," for name in names)
    values = "".join(f"{name}: &text," for name in names)
    return {
        "template": f'fn main() {{ println!("{{:?}}", clavis::clavis!({template}).render_string(&())); }}',
        "builder": f"clavis::clavis!(struct P = {template});"
        f"fn main() {{ {text} let b = P::builder(); {setters} let payload = b.build(); {show} }}",
        "derive": f"#[derive(clavis::Payload)] #[clavis({template})] struct P<'a> {{ {fields} }}"
        f"fn main() {{ {text} let payload = P {{ {values} }}; {show} }}",
    }


with tempfile.TemporaryDirectory() as folder:
    ours, theirs = Crate(f"{folder}/a", CLAVIS), Crate(f"{folder}/b", SERDE)
    derived = '#[derive(serde::Serialize)] struct P { a: u8 } fn main() { println!("{:?}", serde_json::to_string(&P { a: 1 })); }'
    clean = ours.seconds(forms(1)["template"], "build", clean=True), theirs.seconds(derived, "build", clean=True)
    print(f"clean debug build: {clean[0]:.1f} s, and {clean[1]:.1f} s with serde", flush=True)
    for count, command in [(200, ["check"]), (500, ["build", "--release"]), (2000, ["build", "--release"])]:
        empty = ours.seconds("fn main() {}", *command)
        for form, main in forms(count).items():
            added = ours.seconds(main, *command, runs=1 if count > 200 else 2) - empty
            print(f"cargo {' '.join(command)}, {count} paths, {form}: adds {added:.1f} s", flush=True)
