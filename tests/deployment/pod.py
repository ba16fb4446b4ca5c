"""A stand-in for the image and the kubelet, made of Bubblewrap's private mount and PID namespaces.

The image is this Python environment, with the environment, entrypoint and compile step that the
Dockerfile gives. The pod is what the chart renders: its user, volumes, environment, arguments and
probes. The network is the machine's own, so tests render the chart for loopback, and a Service's
name is replaced by the address of a pod.
"""

import base64
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx

from tests.support.waiting import wait_until

from .tools import CACHE, ROOT, only, run, tool

KERNELS = Path("/opt/kernels/tidegraph")


def instructions(word):
    """The arguments of the Dockerfile's instructions of one kind, in its last stage."""
    stage = (ROOT / "Dockerfile").read_text().replace("\\\n", "").rpartition("\nFROM ")[2]
    return [line.partition(" ")[2] for line in stage.splitlines() if line.startswith(f"{word} ")]


class Image:
    def __init__(self, folder):
        self._opt = folder
        self.environment = dict(
            pair.split("=", 1) for line in instructions("ENV") for pair in shlex.split(line)
        )
        self.entrypoint = json.loads(*instructions("ENTRYPOINT"))
        (self.workdir,) = instructions("WORKDIR")
        folder.chmod(0o755)
        self.environment["NUMBA_BOUNDSCHECK"] = os.environ["NUMBA_BOUNDSCHECK"]
        self._compile()

    def _compile(self):
        """Run the compile step over the suite's cache, which `make kernels` has filled.

        The image keeps only the kernels that the step loads or saves, so it still lacks any that
        the step would leave out.
        """
        (step,) = (each for each in instructions("RUN") if "tidegraph compile" in each)
        cache = Path(os.environ.get("NUMBA_CACHE_DIR") or CACHE, "tidegraph")
        cache.mkdir(parents=True, exist_ok=True)
        mounts = [*self.mounts(), "--dir", KERNELS, "--bind", cache, KERNELS]
        logged = self.environment | {"NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}
        log = run("bwrap", *mounts, "/bin/sh", "-c", step, env=logged)
        for name in set(re.findall(rf"(?:loaded from|saved to) '{KERNELS}/(.+?)'", log)):
            kept = self._opt / KERNELS.relative_to("/opt") / name
            kept.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(cache / name, kept)

    def mounts(self):
        """A new root. The folders above each mount are new too, and so open to every user."""
        mounts = ["--bind", self._opt, "/opt", "--dev", "/dev", "--proc", "/proc"]
        code = (ROOT / package for package in ("engine", "connectors", "daemon"))
        for path in ("/usr", "/bin", "/lib", "/lib64", sys.base_prefix, sys.prefix, *code):
            mounts += ["--dir", path, "--ro-bind-try", path, path]
        for *_, source, target in map(str.split, instructions("COPY")):
            mounts += ["--ro-bind", sys.prefix if source == target else ROOT / source, target]
        return mounts


def _project(files, folder, mode):
    """As the kubelet does: the files are links through `..data`, which is replaced at once."""
    version = Path(tempfile.mkdtemp(prefix="..", dir=folder))
    version.chmod(0o2755)
    for name, content in files.items():
        (version / name).write_text(content)
        (version / name).chmod(mode)
        if not (folder / name).is_symlink():
            (folder / name).symlink_to(f"..data/{name}")
    (folder / "..data_tmp").symlink_to(version.name)
    (folder / "..data_tmp").replace(folder / "..data")


class Pod:
    def __init__(self, image, folder, ordinal=0, services=None):
        """`services` has the pod that each Service leads to, by the Service's name."""
        self._image, self._folder = image, folder
        self._ordinal, self._services = ordinal, services or {}
        self._process = None

    def launch(self, resources, secrets=None, environment=None):
        """`secrets` are those of the cluster, and `environment` is added to the container's."""
        workload = only(resources, "StatefulSet")["spec"]
        self.spec = workload["template"]["spec"]
        (self.container,) = self.spec["containers"]
        self._resources = resources
        self._name = f"{only(resources, 'StatefulSet')['metadata']['name']}-{self._ordinal}"
        self.secrets = (secrets or {}) | {
            name: {key: base64.b64decode(value).decode() for key, value in each["data"].items()}
            for (kind, name), each in resources.items()
            if kind == "Secret"
        }
        claims = [claim["metadata"] for claim in workload.get("volumeClaimTemplates", [])]
        volumes = {each["name"]: self._volume(each) for each in claims + self.spec["volumes"]}
        # The checkout may lie in /tmp, so that volume is mounted before the image's code.
        first, last = [], self._image.mounts()
        for mount in self.container["volumeMounts"]:
            how, at = "--ro-bind" if mount.get("readOnly") else "--bind", mount["mountPath"]
            (first if at == "/tmp" else last).extend(["--dir", at, how, volumes[mount["name"]], at])
        mounts = first + last
        if self.container["securityContext"]["readOnlyRootFilesystem"]:
            mounts += ["--remount-ro", "/opt", "--remount-ro", "/"]
        user = self.spec["securityContext"]
        self._entering = [
            *(*mounts, "--chdir", self._image.workdir, "--unshare-pid", "--as-pid-1"),
            *(tool("setpriv"), "--no-new-privs", "--bounding-set=-all", "--inh-caps=-all"),
            *("--reuid", user["runAsUser"], "--regid", user["runAsGroup"]),
            *("--groups", user["fsGroup"]),
        ]
        self._environment = (
            self._image.environment
            | {each["name"]: self._value(each) for each in self.container["env"]}
            | (environment or {})
        )
        arguments = (
            re.sub(r"\$\((\w+)\)", lambda match: self._environment[match[1]], each)
            for each in self.container["args"]
        )
        command = [*self._entering, *self._image.entrypoint, *arguments]
        with (self._folder / "pod.log").open("wb") as log:
            self._process = subprocess.Popen(
                [tool("bwrap"), *map(str, command)], stderr=log, env=self._environment
            )
        children = Path(f"/proc/{self._process.pid}/task/{self._process.pid}/children")
        self.pid = int(self.wait_for(children.read_text))
        return self

    def update(self, resources, secrets):
        """Bring the mounted ConfigMaps and Secrets up to date, under the running process."""
        assert only(resources, "StatefulSet")["spec"]["template"]["spec"] == self.spec
        self._resources, self.secrets = resources, self.secrets | secrets
        for volume in self.spec["volumes"]:
            if "emptyDir" not in volume:
                self._volume(volume)

    def _volume(self, volume):
        """Owned as the kubelet leaves it: by root, and by the group `fsGroup`."""
        folder, group = self._folder / volume["name"], self.spec["securityContext"]["fsGroup"]
        if "emptyDir" in volume and folder.exists():
            folder.rename(folder.with_suffix(f".{self.pid}"))
        folder.mkdir(exist_ok=True)
        os.chown(folder, 0, group)
        folder.chmod(0o2770)
        if source := volume.get("configMap"):
            texts = self._resources["ConfigMap", source["name"]]["data"]
            own = f"{self._name}.yaml"
            files = {own: re.sub(r"([\w-]+)\.[\w-]+\.svc:\d+", self._resolve, texts[own])}
        elif source := volume.get("secret"):
            files = self.secrets[source["secretName"]]
        else:
            return folder
        _project(files, folder, source.get("defaultMode", 0o644))
        return folder

    def _resolve(self, service):
        return f"127.0.0.1:{self._services[service[1]].port()}"

    def _value(self, variable):
        if "value" in variable:
            return variable["value"]
        assert variable["valueFrom"] == {"fieldRef": {"fieldPath": "metadata.name"}}
        return self._name

    def port(self, name="api"):
        return {each["name"]: each["containerPort"] for each in self.container["ports"]}[name]

    def request(self, method, path, port="api", scheme="HTTP", **options):
        url = f"{scheme.lower()}://127.0.0.1:{self.port(port)}{path}"
        return httpx.request(method, url, trust_env=False, verify=False, **options)

    def probe(self, name):
        """The status that the probe gets, or None."""
        probe = self.container[f"{name}Probe"]
        try:
            answer = self.request("GET", **probe["httpGet"], timeout=probe["timeoutSeconds"])
        except httpx.TransportError:
            return None
        return answer.status_code

    def wait_for(self, condition):
        def while_alive():
            assert self._process.poll() is None, self.log()
            return condition()

        return wait_until(while_alive, 120, explain=self.log)

    def ready(self):
        self.wait_for(lambda: self.probe("readiness") == 200)
        return self

    def exec(self, *command, **options):
        """As `kubectl exec` would."""
        return run("bwrap", *self._entering, *command, env=self._environment, **options)

    def log(self):
        return (self._folder / "pod.log").read_text()

    def stop(self):
        os.kill(self.pid, signal.SIGTERM)
        assert self._process.wait(self.spec["terminationGracePeriodSeconds"]) == 0, self.log()

    def kill(self):
        if self._process and self._process.poll() is None:
            os.kill(self.pid, signal.SIGKILL)
            self._process.wait()
