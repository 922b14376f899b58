//! Channels: the reasons for which money moves.

/// A registered channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Channel(pub(in crate::world) u8);

impl Channel {
    pub const CREDIT: Self = Self(0);
    pub const MARKET: Self = Self(1);
    pub const INTEREST: Self = Self(2);
    pub const FUNDING_COST: Self = Self(3);
    pub const FIRE_SALE: Self = Self(4);
    pub const INTERBANK: Self = Self(5);
    pub const CONFIDENCE: Self = Self(6);
    pub const BANKRUPTCY_COST: Self = Self(7);
    pub const FUNDING_RUN: Self = Self(8);
    pub const FEES: Self = Self(9);
    pub const TRADING: Self = Self(10);
    pub const EXPENSES: Self = Self(11);
    pub const TAX: Self = Self(12);
    pub const DIVIDENDS: Self = Self(13);
    pub const CAPITAL: Self = Self(14);
    pub const RESOLUTION: Self = Self(15);
    pub const SHOCK: Self = Self(16);
    pub const ECONOMY: Self = Self(17);
    pub const OPENING: Self = Self(18);
    pub const EMERGENCY_LOAN: Self = Self(19);
    pub const LIQUIDATION: Self = Self(20);
    pub const REDEMPTION: Self = Self(21);
    pub const MARGIN_CALL: Self = Self(22);
    pub const COUNTERPARTY: Self = Self(23);
    pub const MACRO_FEEDBACK: Self = Self(24);
    pub const TRANSLATION: Self = Self(25);
    pub const ALLOWANCE: Self = Self(26);
    /// What investors pay into a fund, less the income that it hands them.
    pub const SUBSCRIPTION: Self = Self(27);

    /// The names of the channels above, in their order. Systems may register more.
    pub(in crate::world) const NAMES: [&str; 28] = [
        "credit",
        "market",
        "interest",
        "funding_cost",
        "fire_sale",
        "interbank",
        "confidence",
        "bankruptcy_cost",
        "funding_run",
        "fees",
        "trading",
        "expenses",
        "tax",
        "dividends",
        "capital",
        "resolution",
        "shock",
        "economy",
        "opening",
        "emergency_loan",
        "liquidation",
        "redemption",
        "margin_call",
        "counterparty",
        "macro_feedback",
        "translation",
        "allowance",
        "subscription",
    ];

    /// The channels that carry stress, and so can be switched off. The rest are bookkeeping.
    pub(in crate::world) const SWITCHED: [Self; 14] = [
        Self::CREDIT,
        Self::MARKET,
        Self::INTEREST,
        Self::FUNDING_COST,
        Self::FIRE_SALE,
        Self::INTERBANK,
        Self::CONFIDENCE,
        Self::BANKRUPTCY_COST,
        Self::FUNDING_RUN,
        Self::LIQUIDATION,
        Self::REDEMPTION,
        Self::MARGIN_CALL,
        Self::COUNTERPARTY,
        Self::MACRO_FEEDBACK,
    ];

    /// The flows of ordinary business, which count against a bank only if their sum is a loss.
    pub(in crate::world) const ORDINARY: [Self; 6] =
        [Self::INTEREST, Self::FEES, Self::TRADING, Self::EXPENSES, Self::TAX, Self::DIVIDENDS];

    /// Whether banks gain or lose by it, and it does not only set other channels off.
    pub fn moves_equity(self) -> bool {
        ![
            Self::CONFIDENCE,
            Self::REDEMPTION,
            Self::SUBSCRIPTION,
            Self::MARGIN_CALL,
            Self::MACRO_FEEDBACK,
        ]
        .contains(&self)
    }

    pub fn index(self) -> usize {
        self.0.into()
    }
}
