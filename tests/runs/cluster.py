"""A one-node Slurm, PostgreSQL and an MLflow server, in a network namespace that has nothing but loopback.

It needs root, and Debian's slurmctld, slurmd, slurm-client, munge, postgresql, iproute2 and procps.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from runs.driving import eventually, started
from workbench.experiments.tracking.environment import ENVIRONMENT

PASSWORD = "hunter2secret"
_PORT = 5000
_SLURM_CONF = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=ALL Default=YES State=UP
"""


class Cluster:
    """`database` reaches PostgreSQL through its socket file, and so from outside the namespace too."""

    def __init__(self, home, stack):
        self.home, self._stack = home, stack
        self.database = f"postgresql+psycopg2://postgres@/postgres?host={home}/postgres"
        self.environment = os.environ | ENVIRONMENT
        self.environment |= {
            "SLURM_CONF": str(home / "slurm.conf"),
            "MLFLOW_TRACKING_URI": f"http://ada:{PASSWORD}@127.0.0.1:{_PORT}",
            "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
            "no_proxy": "127.0.0.1",
        }
        # Slurm resolves no address unless the machine has one besides 127.0.0.1.
        script = "ip link set lo up && ip address add 127.0.0.2/8 dev lo && echo up && exec sleep infinity"
        holder = stack.enter_context(started("unshare", "--net", "sh", "-c", script))
        assert holder.stdout.readline() == "up\n"
        self._inside = ["nsenter", f"--net=/proc/{holder.pid}/ns/net"]

    def call(self, *command):
        command = [*self._inside, *map(str, command)]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=300)

    def workbench(self, *arguments):
        return started(*self._inside, sys.executable, "-m", "workbench", *arguments, env=self.environment)

    def queue(self):
        return self.call("squeue", "--noheader", "--array", "--format=%i").stdout.split()

    def _daemon(self, name, *command):
        log = self._stack.enter_context((self.home / f"{name}.log").open("a"))
        options = {"env": self.environment, "stdout": log, "cwd": self.home}
        process = self._stack.enter_context(started(*self._inside, *command, **options))
        self._stack.callback(_stop, process)
        return process

    def start_postgres(self):
        programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
        data = self.home / "postgres"
        data.mkdir()
        shutil.chown(data, "postgres")
        as_postgres = ["setpriv", "--reuid=postgres", "--regid=postgres", "--init-groups"]
        self.call(*as_postgres, programs / "initdb", "--no-sync", "--auth=trust", "-E", "UTF8", data).check_returncode()
        self._daemon("postgres", *as_postgres, programs / "postgres", "-F", "-D", data, "-k", data, "-h", "127.0.0.1")
        eventually(lambda: self.call(programs / "pg_isready", "-h", data).returncode == 0)

    def start_server(self):
        store = ["--backend-store-uri", "postgresql+psycopg2://postgres@127.0.0.1/postgres"]
        place = ["--artifacts-destination", self.home / "artifacts", "--host", "127.0.0.1", "--port", _PORT]
        self.server = self._daemon("mlflow", sys.executable, "-m", "mlflow", "server", "-w", 1, *store, *place)
        ask = f"from urllib.request import urlopen; urlopen('http://127.0.0.1:{_PORT}/health')"
        eventually(lambda: self.call(sys.executable, "-c", ask).returncode == 0, 300)

    def start_slurm(self):
        home = self.home
        (home / "slurm.conf").write_text(_SLURM_CONF.format(home=home))
        self.call("mungekey", f"--keyfile={home}/munge.key").check_returncode()
        files = [f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed", "log")]
        self._daemon("munged", "munged", "--foreground", f"--socket={home}/munge.socket", *files)
        eventually((home / "munge.socket").exists)
        self._daemon("slurmctld", "slurmctld", "-D")
        self._daemon("slurmd", "slurmd", "-D", "-N", "localhost")
        eventually(lambda: "idle" in self.call("sinfo").stdout)
        self._stack.callback(self._drain)

    def _drain(self):
        if jobs := self.queue():
            self.call("scancel", "--signal=KILL", "--full", *jobs)
            self.call("scancel", *jobs)
            eventually(lambda: not self.queue())


def _stop(process):
    process.send_signal(signal.SIGINT)
    process.wait(60)


@contextmanager
def running_cluster():
    with tempfile.TemporaryDirectory(prefix="cluster-") as folder, ExitStack() as stack:
        Path(folder).chmod(0o755)
        cluster = Cluster(Path(folder), stack)
        cluster.start_postgres()
        cluster.start_server()
        cluster.start_slurm()
        yield cluster
