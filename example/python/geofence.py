"""Watches a geofence over the JSON API. With Python 3 alone: python3 geofence.py [URL]"""

import json
import os
import sys
import urllib.error
import urllib.request

SERVER = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:7421"
FLEET = "python-vans"


def post(method, **request):
    headers = {"Content-Type": "application/json"}
    if "QUADSHARD_TOKEN" in os.environ:
        headers["Authorization"] = "Bearer " + os.environ["QUADSHARD_TOKEN"]
    url = f"{SERVER}/v1/{method}?format=plain"
    return urllib.request.urlopen(urllib.request.Request(url, json.dumps(request).encode(), headers))


def call(method, **request):
    with post(method, **request) as reply:
        return json.load(reply)


try:
    call("CreateCollection", collection={"name": FLEET})
except urllib.error.HTTPError as error:
    if json.load(error)["error"]["code"] != "ALREADY_EXISTS":
        raise

depot = {"type": "Polygon", "coordinates": [[[2.3, 48.8], [2.4, 48.8], [2.4, 48.9], [2.3, 48.9], [2.3, 48.8]]]}

# The watch is in force once its reply has begun.
with post("Watch", collection=FLEET, fences=[{"name": "depot", "region": depot}]) as stream:
    for lon in (2.35, 2.45):
        call("Put", collection=FLEET, records=[{"id": "van-7", "lon": lon, "lat": 48.85}])

    responses = (json.loads(line[len("data: "):]) for line in stream if line.startswith(b"data: "))
    for event in (event for response in responses for event in response["events"]):
        print(event["record"]["id"], event["kind"], event["fence"], "at", event["record"]["lon"])
        if event["kind"] == "exit":
            break
