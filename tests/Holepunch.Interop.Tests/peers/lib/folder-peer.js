// Shares and clones folders as a JavaScript application would, with either generation of the stack.
const Hyperswarm = require('hyperswarm')
const HyperDHT = require('hyperdht')
const Localdrive = require('localdrive')
const id = require('hypercore-id-encoding')

function start({ generation, store, bootstrap }) {
  if (!bootstrap?.length) throw new Error('A bootstrap address is required')
  const names = generation === 6 ? ['corestore-6', 'hyperdrive-11', 'mirror-drive-1.4'] : ['corestore', 'hyperdrive', 'mirror-drive']
  const [Corestore, Hyperdrive, Mirror] = names.map((name) => require(name))
  const cores = new Corestore(store)
  const swarm = new Hyperswarm({ dht: new HyperDHT({ bootstrap, host: '127.0.0.1' }) })
  swarm.on('connection', (connection) => cores.replicate(connection))
  return { cores, swarm, Hyperdrive, Mirror }
}

exports.share = async (options) => {
  const { cores, swarm, Hyperdrive, Mirror } = start(options)
  const drive = new Hyperdrive(cores)
  await new Mirror(new Localdrive(options.folder), drive, { batch: options.batch }).done()
  await swarm.join(drive.discoveryKey).flushed()
  return `pear://${id.encode(drive.key)}`
}

exports.clone = async (options) => {
  const { cores, swarm, Hyperdrive, Mirror } = start(options)
  const drive = new Hyperdrive(cores, id.decode(options.link))
  await drive.ready()
  swarm.join(drive.discoveryKey, { server: false })
  await drive.core.get(0)
  await drive.update()
  // Fetching both cores whole is the fastest way for JavaScript.
  drive.core.download({ start: 0, end: -1 })
  ;(await drive.getBlobs()).core.download({ start: 0, end: -1 })
  await new Mirror(drive, new Localdrive(options.folder)).done()
  await swarm.destroy()
  await drive.close()
}
