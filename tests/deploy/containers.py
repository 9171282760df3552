"""Runs what a container would run as a plain process: its mounts in a folder, its addresses on loopback."""

import base64
import re
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass, field

from tests.deploy.tools import COMPOSE, DEPLOY, SEARCH_PATH, program

LOOPBACK = "127.0.0.1"
IMAGE_VARIABLES = dict(re.findall(r"(REGIOMET_\w+)=(\S+)", (DEPLOY / "Dockerfile").read_text()))
_CONFIGURATION = (".toml", ".yml", ".yaml")


@dataclass
class Container:
    command: list
    variables: dict
    mounts: dict = field(default_factory=dict)  # {path: {name within it: content}}; "" names a single file

    @contextmanager
    def running(self, root, addresses):
        """`addresses` maps each address that the container knows to the one that stands in for it."""
        replacements = {path: f"{root}{path}" for path in self.mounts} | {"0.0.0.0": LOOPBACK} | addresses
        known = re.compile("|".join(map(re.escape, sorted(replacements, key=len, reverse=True))))

        def moved(text):
            text = known.sub(lambda found: replacements[found[0]], text)
            for address in re.findall(r"[\w.-]+:\d{4,5}\b", text):
                assert address.startswith(f"{LOOPBACK}:"), f"nothing stands in for {address}"
            return text

        for mount, files in self.mounts.items():
            place = root / mount.lstrip("/")
            (place.parent if "" in files else place).mkdir(parents=True, exist_ok=True)
            for name, content in files.items():
                is_configuration = (place / name).suffix in _CONFIGURATION
                (place / name).write_bytes(moved(content.decode()).encode() if is_configuration else content)
        variables = {name: moved(value) for name, value in self.variables.items()}
        with (root / "log").open("wb") as log:
            process = subprocess.Popen(
                [self.command[0], *map(moved, self.command[1:])],
                env={"PATH": SEARCH_PATH, **variables},
                cwd=root,
                stdout=log,
                stderr=log,
            )
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(60)
            finally:
                process.kill()
                print(f"--- {root.name}\n{(root / 'log').read_text()[-3000:]}")


def from_compose(name, *programs):
    service = COMPOSE[name]
    mounts = {}
    for source, target, *_ in (volume.split(":") for volume in service["volumes"]):
        path = DEPLOY / source
        if not source.startswith("."):
            mounts[target] = {}
        elif path.is_dir():
            mounts[target] = {file.name: file.read_bytes() for file in path.iterdir()}
        else:
            mounts[target] = {"": path.read_bytes()}
    variables = (IMAGE_VARIABLES if "build" in service else {}) | service.get("environment", {})
    return Container([program(*programs), *service["command"]], variables, mounts)


def from_deployment(manifests, name, secrets=None):
    """`secrets` is {Secret's name: {key: content}}."""
    pod = manifests["Deployment", name]["spec"]["template"]["spec"]
    (container,) = pod["containers"]

    def chosen(secret, items):
        return {item["path"]: secrets[secret][item["key"]] for item in items}

    def contents(volume):
        if "configMap" in volume:
            source = manifests["ConfigMap", volume["configMap"]["name"]]
            files = {key: text.encode() for key, text in source.get("data", {}).items()}
            return files | {key: base64.b64decode(text) for key, text in source.get("binaryData", {}).items()}
        if "secret" in volume:
            return chosen(volume["secret"]["secretName"], volume["secret"]["items"])
        parts = [source["secret"] for source in volume.get("projected", {}).get("sources", [])]
        return {path: data for part in parts for path, data in chosen(part["name"], part["items"]).items()}

    def value(variable):
        if "value" in variable:
            return variable["value"]
        reference = variable["valueFrom"]["secretKeyRef"]
        return secrets[reference["name"]][reference["key"]].decode()

    volumes = {volume["name"]: contents(volume) for volume in pod["volumes"]}
    return Container(
        [program("regiomet"), *container["args"]],
        IMAGE_VARIABLES | {variable["name"]: value(variable) for variable in container["env"]},
        {m["mountPath"]: volumes[m["name"]] for m in container["volumeMounts"] if m["mountPath"] != "/tmp"},
    )
