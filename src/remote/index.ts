export { consul, type ConsulOptions } from "./consul";
export { etcd, type EtcdOptions } from "./etcd";
export { secretsManager, type SecretsManagerOptions } from "./secrets-manager";
export { ssm, type SsmOptions } from "./ssm";
export { vault, type VaultOptions } from "./vault";
