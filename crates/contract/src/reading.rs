//! The part of a market that a contract reads. Pricing starts from that part, so a contract pays for
//! nothing else, and has every formula that holds on it.

use std::borrow::Cow;

use crate::contract::Contract;
use crate::invalid::Invalid;
use crate::market::Market;

impl Market {
    /// This market without what the contract does not read; refused if the contract has no meaning in it.
    #[doc(hidden)]
    pub fn read_by(&self, contract: &Contract) -> Result<Cow<'_, Self>, Invalid> {
        contract.check_market(self)?;
        Ok(self.until(contract.expiry()))
    }

    /// The same for a payoff that reads the price at these times, earliest first.
    #[doc(hidden)]
    pub fn read_at(&self, times: &[f64]) -> Result<Cow<'_, Self>, Invalid> {
        let last = times.last().copied().unwrap_or_default();
        self.check_reaches(last)?;
        Ok(self.until(last))
    }

    fn until(&self, end: f64) -> Cow<'_, Self> {
        let paid = self.dividends.partition_point(|dividend| dividend.time <= end);
        if paid == self.dividends.len() {
            return Cow::Borrowed(self);
        }
        Cow::Owned(Self { dividends: self.dividends[..paid].to_vec(), ..self.clone() })
    }
}
