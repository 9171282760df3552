"""A real Kubernetes control plane on loopback. It has no node, so a pod that is admitted stays Pending."""

import json
import secrets
from contextlib import ExitStack

import trustme

from regiomet.kafka.local.broker import free_port
from tests.deploy.containers import LOOPBACK, Container
from tests.deploy.tools import Failure, helm, program, run
from tests.kafka.outside import until

PROGRAMS = ("etcd", "kube-apiserver", "kube-controller-manager", "kubectl", "helm")
CONTROLLERS = "deployment,replicaset,serviceaccount,disruption,garbagecollector,pvc-protection"


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._folder = folder
        self._kubeconfig = folder / "kubeconfig"
        self._processes = {}

    def start(self):
        for name in PROGRAMS:
            program(name)
        store, peer = (f"http://{LOOPBACK}:{free_port()}" for _ in range(2))
        port, key, tokens = free_port(), self._folder / "key.pem", self._folder / "tokens.csv"
        server, token = f"https://{LOOPBACK}:{port}", secrets.token_hex()
        trustme.CA().private_key_pem.write_to_path(key)
        tokens.write_text(f"{token},admin,1,system:masters\n")
        cluster = {"server": server, "certificate-authority": str(self._folder / "apiserver.crt")}
        kubeconfig = {
            "clusters": [{"name": "test", "cluster": cluster}],
            "users": [{"name": "test", "user": {"token": token}}],
            "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
            "current-context": "test",
        }
        self._kubeconfig.write_text(json.dumps(kubeconfig))
        self._run(
            "etcd",
            f"--listen-client-urls={store}",
            f"--advertise-client-urls={store}",
            f"--listen-peer-urls={peer}",
            f"--initial-advertise-peer-urls={peer}",
            f"--initial-cluster=default={peer}",
        )
        self._run(
            "kube-apiserver",
            f"--etcd-servers={store}",
            f"--bind-address={LOOPBACK}",
            f"--advertise-address={LOOPBACK}",
            f"--secure-port={port}",
            "--endpoint-reconciler-type=none",
            f"--cert-dir={self._folder}",
            f"--token-auth-file={tokens}",
            "--authorization-mode=RBAC",
            f"--service-account-key-file={key}",
            f"--service-account-signing-key-file={key}",
            f"--service-account-issuer={server}",
            "--service-cluster-ip-range=10.96.0.0/24",
        )
        self.wait(self._is_ready, "the API server")
        self._run(
            "kube-controller-manager",
            f"--kubeconfig={self._kubeconfig}",
            "--secure-port=0",
            "--leader-elect=false",
            f"--controllers={CONTROLLERS}",
        )

    def kubectl(self, *arguments, **options):
        variables = {"HOME": str(self._folder)}
        return run("kubectl", f"--kubeconfig={self._kubeconfig}", *arguments, env=variables, **options)

    def helm(self, *arguments, values=None):
        return helm(*arguments, values=values, kubeconfig=self._kubeconfig)

    def create(self, *manifests):
        self.kubectl("create", "--filename=-", input="\n".join(map(json.dumps, manifests)))

    def wait(self, condition, what):
        """Fails at once if a process has ended."""

        def alive_and_met():
            for name, process in self._processes.items():
                assert process.poll() is None, (self._folder / name / "log").read_text()
            return condition()

        return until(alive_and_met, what, interval_s=0.5)

    def _is_ready(self):
        try:
            return self.kubectl("get", "--raw=/readyz") == "ok"
        except Failure:
            return False

    def _run(self, name, *arguments):
        (self._folder / name).mkdir()
        running = Container([program(name), *arguments], {}).running(self._folder / name, {})
        self._processes[name] = self.enter_context(running)


class Release:
    """The release `regiomet`, in a new namespace that enforces the `restricted` policy."""

    def __init__(self, cluster):
        self.cluster, self.namespace = cluster, f"weather-{secrets.token_hex(3)}"
        labels = {"pod-security.kubernetes.io/enforce": "restricted"}
        metadata = {"name": self.namespace, "labels": labels}
        cluster.create({"apiVersion": "v1", "kind": "Namespace", "metadata": metadata})

    def helm(self, command, *arguments, values=None):
        return self.cluster.helm(
            command, "regiomet", *arguments, f"--namespace={self.namespace}", values=values
        )

    def kubectl(self, *arguments, **options):
        return self.cluster.kubectl(f"--namespace={self.namespace}", *arguments, **options)

    def get(self, *what):
        found = json.loads(self.kubectl("get", *what, "--output=json"))
        return found.get("items", found)

    def pods(self, count, component="service"):
        """Waits until that many have been admitted."""

        def admitted():
            pods[:] = self.get("pods", f"--selector=app.kubernetes.io/component={component}")
            return len(pods) == count

        pods = []
        self.cluster.wait(admitted, f"{count} pods of the {component}")
        return pods
