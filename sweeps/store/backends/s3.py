"""A prefix in S3 as a `Backend`. boto3 finds the credentials and the region."""

import os
import re
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import parse_qsl, unquote

import boto3
from botocore import exceptions
from botocore.config import Config

from hhsg.base.errors import InputError, unknown
from sweeps.store.backends import ABSENT, ANY, ConflictError
from sweeps.store.backends.outage import Retrier, UnavailableError

_TIMEOUT = 30  # seconds of silence before a request is tried again
# The options of pyarrow's S3 addresses. Those ignored concern only its own client.
_OPTIONS = ("endpoint_override", "scheme", "region", "tls_ca_file_path", "tls_verify_certificates")
_IGNORED = ("allow_bucket_creation", "allow_bucket_deletion", "allow_delayed_open", "smart_defaults")
_NO_ANSWER = (exceptions.ConnectionError, exceptions.HTTPClientError, exceptions.IncompleteReadError)
_PASSING_STATUSES = (408, 409, 429)  # and any 5xx. 409 is for two writes at once.
_PASSING_CODES = ("RequestTimeout", "Throttling", "RequestLimitExceeded")  # these come with a 400
_ERRORS = {403: PermissionError, 404: FileNotFoundError, 412: ConflictError}  # an answer may lack its body
_ADVICE = {
    "NoSuchBucket": "the bucket does not exist. Create it first",
    "NotImplemented": "this store has no conditional writes. Use a folder on disk",
}

T = TypeVar("T")


class S3:
    """Needs the permissions GetObject, PutObject and DeleteObject on the prefix, and ListBucket for it.

    Parameters
    ----------
    place
        `bucket/prefix`, which may be percent-encoded.
    login
        `key:secret`, or empty for the usual AWS credentials.
    query
        The options that follow the address's `?`.
    """

    def __init__(self, place: str, login: str, query: str) -> None:
        self._bucket, _, prefix = unquote(place).partition("/")
        self._prefix = f"{prefix.strip('/')}/".lstrip("/")
        if not re.fullmatch(r"[\w.-]+", self._bucket):  # not shown: it may be a secret that lacks its @
            raise InputError("an S3 address is s3://BUCKET/PREFIX, or s3://KEY:SECRET@BUCKET/PREFIX.")
        # A job's address has answered whoever submitted it, and the job may start during an outage.
        self.retrier = Retrier(f"s3://{place}", patient="SLURM_JOB_ID" in os.environ)
        options = dict(parse_qsl(query))
        if strange := options.keys() - {*_OPTIONS, *_IGNORED}:
            raise unknown("S3 option", min(strange), _OPTIONS)
        endpoint = options.get("endpoint_override")
        if endpoint and "://" not in endpoint:
            endpoint = f"{options.get('scheme', 'https')}://{endpoint}"
        unverified = options.get("tls_verify_certificates", "").lower() in ("0", "false")
        key, _, secret = login.partition(":")
        try:
            self._client = boto3.Session().client(
                "s3",
                endpoint_url=endpoint,
                region_name=options.get("region"),
                aws_access_key_id=unquote(key) or None,
                aws_secret_access_key=unquote(secret) or None,
                verify=False if unverified else options.get("tls_ca_file_path"),
                config=Config(
                    retries={"mode": "standard", "total_max_attempts": 1},
                    connect_timeout=_TIMEOUT,
                    read_timeout=_TIMEOUT,
                    request_checksum_calculation="when_required",  # other stores refuse AWS's newer ones
                    response_checksum_validation="when_required",
                ),
            )
        except (exceptions.BotoCoreError, ValueError) as error:
            raise OSError(str(error)) from None

    def get(self, name: str) -> tuple[bytes | None, str]:
        def download() -> tuple[bytes, str]:  # one request, so a file that is being replaced comes whole
            answer = self._client.get_object(**self._key(name))
            return answer["Body"].read(), answer["ETag"]

        try:
            return self._ask(download)
        except FileNotFoundError:
            return None, ABSENT
        except PermissionError:  # AWS hides that a key is absent from one who may list only a prefix
            directory, _, file = name.rpartition("/")
            if file in self.list(directory):
                raise
            return None, ABSENT

    def put(self, name: str, data: bytes, expected: str) -> str:
        condition = {ANY: {}, ABSENT: {"IfNoneMatch": "*"}}.get(expected, {"IfMatch": expected})
        try:
            answer = self._ask(lambda: self._client.put_object(**self._key(name), Body=data, **condition))
            return answer["ETag"]
        except (ConflictError, FileNotFoundError):
            found, version = self.get(name)
            if found != data:  # otherwise an earlier try got through, and only its answer was lost
                raise ConflictError(name) from None
            return version

    def delete(self, name: str) -> None:
        self._ask(lambda: self._client.delete_object(**self._key(name)))

    def list(self, directory: str) -> list[str]:
        prefix = self._prefix + f"{directory}/".lstrip("/")
        pages = self._client.get_paginator("list_objects_v2").paginate(
            Bucket=self._bucket, Prefix=prefix, Delimiter="/"
        )
        keys = self._ask(lambda: [entry["Key"] for page in pages for entry in page.get("Contents", ())])
        return [key.removeprefix(prefix) for key in keys if key != prefix]

    def _key(self, name: str) -> dict[str, Any]:
        return {"Bucket": self._bucket, "Key": self._prefix + name}

    def _ask(self, request: Callable[[], T]) -> T:
        """Raises only `OSError`s."""
        return self.retrier.call(lambda: self._try(request))

    def _try(self, request: Callable[[], T]) -> T:
        try:
            answer = request()
        except exceptions.ClientError as error:
            self.retrier.patient = True
            raise _refusal(error) from None
        except exceptions.BotoCoreError as error:
            raise (UnavailableError if isinstance(error, _NO_ANSWER) else OSError)(str(error)) from None
        self.retrier.patient = True
        return answer


def _refusal(error: exceptions.ClientError) -> OSError:
    status = error.response["ResponseMetadata"]["HTTPStatusCode"]
    code = error.response.get("Error", {}).get("Code")
    cause = str(error).replace(" (reached max retries: 0)", "")
    if code in _ADVICE:
        return OSError(_ADVICE[code])
    if status >= 500 or status in _PASSING_STATUSES or code in _PASSING_CODES:
        return UnavailableError(cause)
    return _ERRORS.get(status, OSError)(cause)
