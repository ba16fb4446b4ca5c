"""The command `tidegraph`, to which topics have the ids in `topic-ids.json`.

A broker draws a topic's id at random, and the daemon stops at a topic whose id is not the stored
one. So this is what lets a stored state go on with a new broker. All else is the broker's own.
"""

import json
from pathlib import Path

from kafka import KafkaAdminClient

from tidegraph.daemon.cli import main

if __name__ == "__main__":
    ids, describe = json.loads(Path("topic-ids.json").read_text()), KafkaAdminClient.describe_topics

    def with_stored_ids(*arguments):
        topics = describe(*arguments)
        return [each | {"topic_id": ids.get(each["name"], each["topic_id"])} for each in topics]

    KafkaAdminClient.describe_topics = with_stored_ids
    main()
