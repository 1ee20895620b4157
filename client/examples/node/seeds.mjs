// Sends a few edges to dimd, and prints whom to seed.
// Usage: npm install && node seeds.mjs PATH/TO/influence.proto [HOST:PORT]
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

const [protoFile, address = "127.0.0.1:7411"] = process.argv.slice(2);
const api = grpc.loadPackageDefinition(loadSync(protoFile, { longs: Number, defaults: true })).dim.v1;
const client = new api.InfluenceService(address, grpc.credentials.createInsecure());
const call = (method, request) => promisify(client[method]).call(client, request);

const graph = "from-node";
await call("CreateGraph", { graph, settings: { k: 1 } });
const updates = ["bo", "cy"].map((target) => ({ putEdge: { source: "ann", target } }));
await call("ApplyUpdates", { graph, batch: { updates } });
const { answer } = await call("GetSeeds", { graph });
for (const seed of answer.seeds) console.log(seed.node, seed.gain);
client.close();
