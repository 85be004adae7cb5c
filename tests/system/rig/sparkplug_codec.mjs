// Eclipse Tahu's Sparkplug codec as a filter, a line of JSON each way: a hex string is decoded,
// and a payload is encoded to one.
import { createInterface } from "node:readline";
import sparkplug from "sparkplug-payload";

const codec = sparkplug.get("spBv1.0");
const plain = (_, value) => (value?.toNumber ? value.toSigned().toNumber() : value);

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  const answer =
    typeof request === "string"
      ? codec.decodePayload(Buffer.from(request, "hex"))
      : Buffer.from(codec.encodePayload(request)).toString("hex");
  console.log(JSON.stringify(answer, plain));
}
