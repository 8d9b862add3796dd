"""Serves moto on loopback, prints its port, and ends when its input closes."""

import logging
import sys
import time

from moto.core.config import default_user_config
from moto.kinesisanalyticsv2.models import KinesisAnalyticsV2Backend
from moto.server import ThreadedMotoServer


def as_aws_answers(operation):
    """moto gives an application's times as text and leaves out its name, and the provider cannot read that."""

    def answer(backend, application_name, **others):
        detail = operation(backend, application_name=application_name, **others)
        times = {key: time.time() for key in detail if key.endswith("Timestamp")}
        return {**detail, **times, "ApplicationName": application_name}

    return answer


for name in ["create_application", "describe_application"]:
    setattr(KinesisAnalyticsV2Backend, name, as_aws_answers(getattr(KinesisAnalyticsV2Backend, name)))

default_user_config["lambda"]["use_docker"] = False
logging.getLogger("werkzeug").setLevel(logging.ERROR)
server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
server.start()
print(server.get_host_and_port()[1], flush=True)
sys.stdin.read()
