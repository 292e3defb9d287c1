"""A program that calls the API with a person's token."""

import json

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from fpqc.audit import tokens


class Caller:
    def __init__(self, user, name="LIMS"):
        self.token, self.secret = tokens.create_token(user, name)
        self.client = Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {self.secret}"})

    def get(self, path, **query):
        return self.client.get(f"/api/v1/{path}", query)

    def post(self, path, **body):
        return self.client.post(f"/api/v1/{path}", body, content_type="application/json")

    def send(self, path, files, **parts):
        uploads = [SimpleUploadedFile(*file) for file in files]
        parts = {name: json.dumps(part) for name, part in parts.items()}
        return self.client.post(f"/api/v1/{path}", {"files": uploads, **parts})
