//! Hash tables with a fixed seed: a query that is run again must meet its entries in the same order.

pub type State = foldhash::fast::FixedState;
pub type HashMap<K, V> = hashbrown::HashMap<K, V, State>;
pub type HashSet<T> = hashbrown::HashSet<T, State>;
