//! The option `limits` of `open`.

use crate::declaration::{number, option};
use crate::{Declaration, Group, Type};

const fn bytes(name: &'static str, default: &'static str, sentence: &'static str) -> Declaration {
    option(name, Type::Bytes, default, sentence)
}

pub const ALL: Group = Group(&[
    bytes(
        "memoryBytes",
        "1 GiB",
        "What one call [takes in its worker](limits.md#memory-of-a-call). Beyond it: `xquery:memory`.",
    ),
    number("depth", "20000", "Levels of elements, arrays and objects in an imported file. Beyond it: `input:limit`."),
    bytes("nameBytes", "10000", "One name, key or heading that is parsed. Beyond it: `input:limit`."),
    bytes("valueBytes", "128 MiB", "One text, tag, comment, string or record. Beyond it: `input:limit`."),
    bytes(
        "entityBytes",
        "16 MiB",
        "What entities, defaults, inclusions and HTML's repairs may add to a document, on top of 10 times its size. \
         Beyond it: `input:limit`.",
    ),
    bytes(
        "archiveBytes",
        "64 MiB",
        "What an archive may unpack to, on top of 100 times its size. Beyond it: `input:limit`.",
    ),
    number(
        "jobs",
        "1000",
        "[Jobs](jobs.md) that are scheduled, queued, running or cached. Beyond it: `jobs:overflow`.",
    ),
    number("parallel", "8", "BaseX's `PARALLEL`: jobs that run at once, in all tabs together. Others are queued."),
    bytes("messageBytes", "64 KiB", "One message from a [socket](bus.md). A larger one closes the socket with 1009."),
    bytes("requestBytes", "64 MiB", "The body of a [REST or RESTXQ request](rest.md). A larger one gets status 413."),
    bytes("logBytes", "8 MiB", "The [log](log.md), whose oldest entries give way. With 0 there is no log."),
    number(
        "lockTimeout",
        "5000",
        "Milliseconds for which another tab may not respond, before its [locks are taken](durability.md#faults).",
    ),
]);
