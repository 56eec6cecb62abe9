// The JavaScript peers in build/nat-lab. Each role prints one line when it is ready.
const { once } = require('events')
const Corestore = require('corestore')
const DHT = require('hyperdht')
const Hyperdrive = require('hyperdrive')
const Hyperswarm = require('hyperswarm')
const Localdrive = require('localdrive')
const { startNode, createRelay } = require('./lib/dht-node')

const BOOTSTRAP_PORT = 49737

const startSwarm = async (bootstrap, relay) =>
  new Hyperswarm({
    dht: await startNode({ bootstrap: [bootstrap], host: '0.0.0.0' }),
    relayThrough: () => (relay === 'none' ? null : Buffer.from(relay, 'hex'))
  })

const roles = {
  async dht(first, ...others) {
    const bootstrap = `${first}:${BOOTSTRAP_PORT}`
    await DHT.bootstrapper(BOOTSTRAP_PORT, first, { host: first }).fullyBootstrapped()
    for (const host of others) await startNode({ bootstrap: [bootstrap], host, ephemeral: false })
    console.log(bootstrap)
  },

  async relay(bootstrap, host) {
    const server = createRelay(await startNode({ bootstrap: [bootstrap], host }))
    await server.listen()
    console.log(server.publicKey.toString('hex'))
  },

  async share(bootstrap, relay, storage, folder) {
    const drive = new Hyperdrive(new Corestore(storage))
    await new Localdrive(folder).mirror(drive).done()

    const swarm = await startSwarm(bootstrap, relay)
    swarm.on('connection', (stream) => drive.replicate(stream))
    await swarm.join(drive.discoveryKey, { client: false }).flushed()
    console.log(drive.key.toString('hex'))
  },

  async clone(bootstrap, relay, storage, folder, key) {
    const drive = new Hyperdrive(new Corestore(storage), Buffer.from(key, 'hex'))
    await drive.ready()

    const swarm = await startSwarm(bootstrap, relay)
    swarm.join(drive.discoveryKey, { server: false })
    const [stream] = await once(swarm, 'connection')
    if (swarm.stats.connects.client.attempted > 1) throw new Error('The first attempt failed')
    drive.replicate(stream)

    await drive.core.get(0)
    await drive.mirror(new Localdrive(folder)).done()
    process.exit()
  }
}

const [role, ...args] = process.argv.slice(2)
roles[role](...args)
