"""Find Java, and fetch Apache Kafka's jars once with Maven, which honours the user's mirror settings."""

import logging
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from regiomet.model.errors import RegiometError

log = logging.getLogger(__name__)

KAFKA_VERSION = "4.4.0"
OLDEST_JAVA = 17
FETCH_TIMEOUT_S = 600
_ARTIFACTS = (
    ("org.apache.kafka", "kafka_2.13", KAFKA_VERSION),
    ("org.slf4j", "slf4j-api", "2.0.17"),
    ("org.slf4j", "slf4j-simple", "2.0.17"),
)
_COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"


def find_java() -> str:
    home = os.environ.get("JAVA_HOME")
    java = (home and shutil.which("java", path=Path(home, "bin"))) or shutil.which("java")
    needed = f"Apache Kafka needs Java {OLDEST_JAVA} or later"
    if not java:
        raise RegiometError(f"{needed}, and there is no `java` on the PATH")
    answer = subprocess.run([java, "-version"], capture_output=True, text=True, errors="replace", check=False)
    version = re.search(r'version "(?:1\.)?(\d+)', answer.stderr)
    if not version or int(version[1]) < OLDEST_JAVA:
        raise RegiometError(
            f"{needed}, but {java} " + (f"is Java {version[1]}" if version else "does not run")
        )
    return java


def kafka_jars() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "regiomet")
    jars = cache / f"kafka-{KAFKA_VERSION}"
    if not jars.is_dir():
        try:
            cache.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=cache) as folder:
                _fetch(Path(folder)).rename(jars)  # all or nothing
        except OSError as error:
            if not jars.is_dir():  # else another process was first
                raise RegiometError(f"cannot keep Apache Kafka's jars in {cache}: {error.strerror}") from None
    return jars


def _fetch(folder: Path) -> Path:
    maven = shutil.which("mvn")
    if not maven:
        raise RegiometError("Apache Kafka's jars are fetched with Maven, and there is no `mvn` on the PATH")
    log.info("fetching Apache Kafka %s with Maven (45 MB, once)", KAFKA_VERSION)
    dependencies = "".join(f"<dependency>{_coordinates(*artifact)}</dependency>" for artifact in _ARTIFACTS)
    (folder / "pom.xml").write_text(
        f"<project><modelVersion>4.0.0</modelVersion>{_coordinates('regiomet', 'broker', '1')}"
        f"<dependencies>{dependencies}</dependencies></project>"
    )
    command = [
        maven,
        "--batch-mode",
        "--quiet",
        _COPY_JARS,
        "-DoutputDirectory=jars",
        "-DincludeScope=runtime",
    ]
    try:
        subprocess.run(
            command,
            cwd=folder,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=FETCH_TIMEOUT_S,
            check=True,
        )
    except subprocess.TimeoutExpired:
        raise RegiometError(f"Maven did not fetch Apache Kafka within {FETCH_TIMEOUT_S} s") from None
    except subprocess.CalledProcessError as error:
        said = re.search(r"ERROR\S* +(\S.*)", error.stdout) or re.search(r"(\S.*)", error.stderr)
        reason = said[1][:300] if said else f"exit status {error.returncode}"
        raise RegiometError(f"Maven could not fetch Apache Kafka: {reason}") from None
    return folder / "jars"


def _coordinates(group: str, artifact: str, version: str) -> str:
    return f"<groupId>{group}</groupId><artifactId>{artifact}</artifactId><version>{version}</version>"
