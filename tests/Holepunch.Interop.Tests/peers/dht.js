// JavaScript DHT peers, each known by the number that `start` returns. Keys and topics travel as hex.
const DHT = require('hyperdht')
const relay = require('blind-relay')
const { serve, bytes } = require('./lib/serve')
const { startNode, echo, ask } = require('./lib/dht-node')

const nodes = []
const key = (hex) => (hex == null ? null : Buffer.from(hex, 'hex'))

async function listen(server) {
  await server.listen()
  return server.publicKey.toString('hex')
}

serve({
  start: async (options) => nodes.push(await startNode(options)) - 1,

  isFirewalled: ({ node }) => nodes[node].firewalled,

  listen: ({ node, lan = true, punch = true, relayThrough }) =>
    listen(nodes[node].createServer({ shareLocalAddress: lan, holepunch: () => punch, relayThrough: key(relayThrough) }, echo)),

  ask: ({ node, server, text, lan = true, relayThrough }) =>
    ask(nodes[node].connect(key(server), { localConnection: lan, relayThrough: key(relayThrough) }), text),

  relay({ node }) {
    const service = new relay.Server({ createStream: (options) => nodes[node].createRawStream({ ...options, framed: true }) })
    const accept = (stream) => service.accept(stream.on('error', () => {}), { id: stream.remotePublicKey }).on('error', () => {})
    return listen(nodes[node].createServer(accept))
  },

  async announce({ node, topic }) {
    await nodes[node].announce(key(topic), nodes[node].defaultKeyPair, [{ host: '127.0.0.1', port: 4242 }]).finished()
    return nodes[node].defaultKeyPair.publicKey.toString('hex')
  },

  unannounce: ({ node, topic }) => nodes[node].unannounce(key(topic), nodes[node].defaultKeyPair),

  async lookup({ node, topic }) {
    const found = new Set()
    for await (const { peers } of nodes[node].lookup(key(topic))) {
      for (const peer of peers) found.add([peer.publicKey.toString('hex'), ...peer.relayAddresses.map(({ host, port }) => `${host}:${port}`)].join(' '))
    }
    return [...found]
  },

  putImmutable: async ({ node, value }) => (await nodes[node].immutablePut(bytes(value))).hash.toString('hex'),

  getImmutable: async ({ node, hash }) => (await nodes[node].immutableGet(key(hash)))?.value,

  putMutable: async ({ node, seed, sequence, value }) =>
    (await nodes[node].mutablePut(DHT.keyPair(bytes(seed)), bytes(value), { seq: sequence })).signature,

  async getMutable({ node, owner }) {
    const record = await nodes[node].mutableGet(key(owner))
    return record && `${record.seq} ${record.value}`
  },

  async delayedPing({ node, port }) {
    return (await nodes[node].delayedPing({ host: '127.0.0.1', port }, 20)).error
  }
})
