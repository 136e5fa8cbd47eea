// For `node --import`: the engine takes the socket choices of macOS for a user other than root, and leaves DHCP's to Linux.
import { socketChoices } from '../../core/net/socket-choices.ts';

const { wildcardOnlyBelowPort, directLinks } = socketChoices('darwin');
Object.assign(socketChoices(), { wildcardOnlyBelowPort, directLinks });
// Linux lets a socket on an address share a port only if the wildcard socket keeps SO_REUSEADDR, which macOS does not ask.
const SO_REUSEPORT = [1, 15];
socketChoices().native.reuse = SO_REUSEPORT;
process.getuid = () => 501;
