// JavaScript swarms, each known by the number that `start` returns. Keys and topics travel as hex.
const { once } = require('events')
const Hyperswarm = require('hyperswarm')
const { serve } = require('./lib/serve')
const { startNode, echo, ask } = require('./lib/dht-node')

const swarms = []
const key = (hex) => Buffer.from(hex, 'hex')

serve({
  async start({ echoes, ...options }) {
    const swarm = new Hyperswarm({ dht: await startNode(options) })
    swarm.on('connection', echoes ? echo : (stream) => stream.on('error', () => {}))
    return { swarm: swarms.push(swarm) - 1, key: swarm.keyPair.publicKey.toString('hex') }
  },

  join: ({ swarm, topic, client, server }) => swarms[swarm].join(key(topic), { client, server }).flushed(),

  listen: async ({ swarm }) => void (await swarms[swarm].listen()),

  joinPeer: ({ swarm, peer }) => swarms[swarm].joinPeer(key(peer)),

  async ask({ swarm, text }) {
    const [stream] = swarms[swarm].connections.size > 0 ? swarms[swarm].connections : await once(swarms[swarm], 'connection')
    return ask(stream, text)
  },

  sessions: ({ swarm }) => [...swarms[swarm].connections].map((stream) => stream.handshakeHash.toString('hex'))
})
