//! A ledger of accounts, embedded in a replica.
//!
//! `ledger serve net/node0` runs one replica, and `ledger call net/client.toml OPERATION` sends
//! `deposit NAME AMOUNT`, `transfer FROM TO AMOUNT` or `balance NAME`.

use std::{env, error::Error, io};

use beware_client::{Client, ClientConfig};
use beware_node::{Digest, Node, NodeConfig, SetDigest, StateMachine};
use borsh::{BorshDeserialize, BorshSerialize};

/// A persistent map makes the copy at each checkpoint cheap.
#[derive(Clone, Default)]
struct Ledger {
    balances: imbl::OrdMap<String, u64>,
    digest: SetDigest,
}

impl Ledger {
    fn balance(&self, name: &str) -> u64 {
        self.balances.get(name).copied().unwrap_or(0)
    }

    fn set(&mut self, name: &str, balance: u64) -> u64 {
        if let Some(old) = self.balances.insert(name.into(), balance) {
            self.digest.remove(&(name, old));
        }
        self.digest.insert(&(name, balance));
        balance
    }

    /// Returns the balance of the first account named, or `None` if nothing was done.
    fn apply(&mut self, operation: &str) -> Option<u64> {
        match Vec::from_iter(operation.split_ascii_whitespace())[..] {
            ["balance", name] => Some(self.balance(name)),
            ["deposit", name, amount] => {
                Some(self.set(name, self.balance(name).checked_add(amount.parse().ok()?)?))
            }
            ["transfer", from, to, amount] if from != to => {
                let amount = amount.parse().ok()?;
                let left = self.balance(from).checked_sub(amount)?;
                self.set(to, self.balance(to).checked_add(amount)?);
                Some(self.set(from, left))
            }
            _ => None,
        }
    }
}

impl StateMachine for Ledger {
    fn execute(&mut self, operation: &[u8]) -> Vec<u8> {
        let balance = str::from_utf8(operation).ok().and_then(|it| self.apply(it));
        balance.map_or("refused".into(), |it| it.to_string().into())
    }

    fn digest(&self) -> Digest {
        self.digest.digest()
    }

    fn save(&self, mut writer: &mut dyn io::Write) -> io::Result<()> {
        Vec::from_iter(&self.balances).serialize(&mut writer)
    }

    fn load(mut reader: &mut dyn io::Read) -> io::Result<Self> {
        let mut ledger = Self::default();
        for (name, balance) in Vec::<(String, u64)>::deserialize_reader(&mut reader)? {
            ledger.set(&name, balance);
        }
        Ok(ledger)
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let args = Vec::from_iter(env::args().skip(1));
    match Vec::from_iter(args.iter().map(String::as_str))[..] {
        ["serve", home] => {
            tracing_subscriber::fmt().with_writer(io::stderr).init();
            let node = Node::open(NodeConfig::load(home.as_ref())?, Ledger::default()).await?;
            let interrupted = async { tokio::signal::ctrl_c().await.unwrap_or(()) };
            node.run(interrupted).await?;
        }
        ["call", config, operation] => {
            let client = Client::connect(&ClientConfig::load(config.as_ref())?)?;
            let result = client.session().execute(operation.to_owned()).await?;
            println!("{}", String::from_utf8_lossy(&result));
        }
        _ => Err("usage: ledger serve HOME | ledger call CLIENT.toml OPERATION")?,
    }
    Ok(())
}
