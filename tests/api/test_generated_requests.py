"""schemathesis, from the OpenAPI document, against the application in this process."""

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from tests.api.caller import Caller

CHECKS = [not_a_server_error, status_code_conformance, response_schema_conformance]


@pytest.fixture
def schema(lab):
    # As Django's own test client does: the requests share the test's transaction.
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield schemathesis.openapi.from_wsgi("/api/v1/openapi.json", get_wsgi_application())
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def send_generated(operation, mode, count, headers):
    statuses = []

    @settings(max_examples=count, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(operation.as_strategy(generation_mode=mode))
    def send(case):
        statuses.append(case.call_and_validate(headers=headers, checks=CHECKS).status_code)

    send()
    return statuses


def test_no_generated_request_gives_a_server_error_or_an_undocumented_answer(lab, schema):
    lab.release(lab.batch())
    headers, statuses = {"Authorization": f"Bearer {Caller(lab.analyst).secret}"}, []
    for operation in (found.ok() for found in schema.get_all_operations()):
        # All lists share one function, and so do all single records.
        in_depth = operation.method == "post" or operation.path.startswith("/api/v1/batches")
        for mode in schemathesis.GenerationMode if in_depth else [schemathesis.GenerationMode.POSITIVE]:
            statuses += send_generated(operation, mode, 20 if in_depth else 2, headers)
    assert {200, 404, 422} <= set(statuses)
