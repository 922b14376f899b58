//! Agents' ids: reading one, putting them in order, and refusing two of one id.

use crate::error::{Error, Result, try_each};
use crate::table::{Column, Row};
use crate::world::{Holder, RESIDUAL};

impl Holder {
    /// The holder that a row defines, with no positions yet.
    pub(super) fn read(row: Row, id: Column, name: Option<Column>) -> Result<Self> {
        if row.own_id(id)? == RESIDUAL {
            let cause =
                format!("`{RESIDUAL}` is the id of the sector outside the network; choose another");
            return Err(row.error(id, cause));
        }
        Ok(Self {
            id: row.text(id).to_owned(),
            name: row.optional_text(name).unwrap_or(row.text(id)).to_owned(),
            place: row.place(),
            ..Self::default()
        })
    }
}

/// Puts agents in the order of their ids, and refuses two of one id.
pub(super) fn sort_by_id<T>(
    agents: &mut Vec<T>,
    kind: &str,
    holder: impl Fn(&T) -> &Holder,
) -> Result<()> {
    agents.sort_by(|a, b| holder(a).id.cmp(&holder(b).id));
    let pairs = agents.windows(2).map(|pair| (holder(&pair[0]), holder(&pair[1])));
    let twice =
        try_each(pairs.filter(|(first, second)| first.id == second.id), |(first, second)| {
            Err(Error::input(
                &second.place,
                format!("{kind} `{}` is already in {}", first.id, first.place),
            ))
        });
    agents.dedup_by(|a, b| holder(a).id == holder(b).id);
    twice
}

/// The same, for members of a crowd, each with the row that defined it.
pub(super) fn in_order_of_ids<T>(
    mut members: Vec<(T, Row)>,
    kind: &str,
    id: impl Fn(&T) -> &String,
) -> Result<Vec<T>> {
    members.sort_by(|a, b| id(&a.0).cmp(id(&b.0)));
    if let Some([(first, earlier), (_, row)]) =
        members.array_windows().find(|[a, b]| id(&a.0) == id(&b.0))
    {
        return Err(Error::input(
            row.place(),
            format!("{kind} `{}` is already in row {}", id(first), earlier.line()),
        ));
    }
    Ok(members.into_iter().map(|(member, _)| member).collect())
}
