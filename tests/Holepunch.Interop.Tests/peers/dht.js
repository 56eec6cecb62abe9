// JavaScript DHT peers, each known by the number that `start` returns. Keys and topics travel as hex.
const DHT = require('hyperdht')
const { serve, bytes } = require('./lib/serve')
const { startNode, createRelay, echo, ask } = require('./lib/dht-node')

const nodes = []
let lastStream
const key = (hex) => (hex == null ? null : Buffer.from(hex, 'hex'))

async function listen(server) {
  await server.listen()
  return server.publicKey.toString('hex')
}

serve({
  start: async (options) => nodes.push(await startNode(options)) - 1,

  listen: ({ node, lan = true, relayThrough }) =>
    listen(nodes[node].createServer({ shareLocalAddress: lan, relayThrough: key(relayThrough) }, echo)),

  ask({ node, server, text, lan = true, relayThrough }) {
    lastStream = nodes[node].connect(key(server), { localConnection: lan, relayThrough: key(relayThrough) })
    return ask(lastStream, text)
  },

  askAgain: ({ text }) => ask(lastStream, text),

  destroy: ({ node }) => nodes[node].destroy(),

  // Serves a command that stores what is committed, and answers queries with it.
  defineStore({ node, command }) {
    const values = new Map()
    const onrequest = nodes[node].onrequest.bind(nodes[node])
    nodes[node].onrequest = (request) => {
      if (request.command !== command) return onrequest(request)
      if (request.token) values.set(request.target.toString('hex'), request.value)
      request.reply(request.target ? values.get(request.target.toString('hex')) : request.value)
    }
    return nodes[node].address().port
  },

  async query({ node, command, target, value, commit = false }) {
    const answers = []
    for await (const answer of nodes[node].query({ command, target: key(target), value: bytes(value) }, { commit })) answers.push(answer.value)
    return answers.filter(Boolean)
  },

  relay: ({ node }) => listen(createRelay(nodes[node])),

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
