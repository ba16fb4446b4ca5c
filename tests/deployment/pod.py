"""A stand-in for the image and the kubelet, made of Bubblewrap's private mount and PID namespaces.

The image is this Python environment, with the environment, entrypoint and compile step that the
Dockerfile gives. The pod is what the chart renders: its user, volumes, environment, arguments and
probes. The network is the machine's own, so tests render the chart for loopback.
"""

import base64
import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import httpx

from tests.support.waiting import wait_until

from .tools import ROOT, only, run, tool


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
        (compiling,) = (step for step in instructions("RUN") if "tidegraph compile" in step)
        run("bwrap", *self.mounts(), "/bin/sh", "-c", compiling, env=self.environment)

    def mounts(self):
        """A new root. The folders above each mount are new too, and so open to every user."""
        mounts = ["--bind", self._opt, "/opt", "--dev", "/dev", "--proc", "/proc"]
        code = (ROOT / package for package in ("engine", "connectors", "daemon"))
        for path in ("/usr", "/bin", "/lib", "/lib64", sys.base_prefix, sys.prefix, *code):
            mounts += ["--dir", path, "--ro-bind-try", path, path]
        for *_, source, target in map(str.split, instructions("COPY")):
            mounts += ["--ro-bind", sys.prefix if source == target else ROOT / source, target]
        return mounts


class Pod:
    def __init__(self, image, folder):
        self._image, self._folder = image, folder
        self._process = None

    def launch(self, resources, secrets=None, environment=None):
        """`secrets` are those of the cluster, and `environment` is added to the container's."""
        workload = only(resources, "StatefulSet")["spec"]
        self.spec = workload["template"]["spec"]
        (self.container,) = self.spec["containers"]
        self._resources = resources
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
        command = [*self._entering, *self._image.entrypoint, *self.container["args"]]
        with (self._folder / "pod.log").open("wb") as log:
            self._process = subprocess.Popen(
                [tool("bwrap"), *map(str, command)], stderr=log, env=self._environment
            )
        children = Path(f"/proc/{self._process.pid}/task/{self._process.pid}/children")
        self.pid = int(self.wait_for(children.read_text))
        return self

    def _volume(self, volume):
        """Owned as the kubelet leaves it: by root, and by the group `fsGroup`."""
        folder, group = self._folder / volume["name"], self.spec["securityContext"]["fsGroup"]
        if "emptyDir" in volume and folder.exists():
            folder.rename(folder.with_suffix(f".{self.pid}"))
        folder.mkdir(exist_ok=True)
        os.chown(folder, 0, group)
        folder.chmod(0o2770)
        if source := volume.get("configMap"):
            files = self._resources["ConfigMap", source["name"]]["data"]
        elif source := volume.get("secret"):
            files = self.secrets[source["secretName"]]
        else:
            return folder
        for name, content in files.items():
            (folder / name).write_text(content)
            (folder / name).chmod(source.get("defaultMode", 0o644))
        return folder

    def _value(self, variable):
        if "value" in variable:
            return variable["value"]
        reference = variable["valueFrom"]["secretKeyRef"]
        return self.secrets[reference["name"]][reference["key"]]

    def request(self, method, path, port="api", scheme="HTTP", **options):
        number = {each["name"]: each["containerPort"] for each in self.container["ports"]}[port]
        url = f"{scheme.lower()}://127.0.0.1:{number}{path}"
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
