export { secretsManager, ssm, type SecretsManagerOptions, type SsmOptions } from "./aws";
export { consul, type ConsulOptions } from "./consul";
export { etcd, type EtcdOptions } from "./etcd";
export { vault, type VaultOptions } from "./vault";
