//! Uploaded avatars, as base64 in pieces: D1 would send a blob as a JSON array of numbers.

use data_encoding::BASE64;

use super::{AsId, Query, Sql, Users, pieces, sql};
use crate::model::error::Error;

/// Empty unless `file_name` is that of the user's present avatar.
pub fn bytes(user_id: i64, file_name: &str) -> Query<Vec<u8>> {
    Query::<Vec<String>>::values(sql!(
        "SELECT p.base64 AS value FROM users u JOIN avatar_pieces p ON p.user_id = u.id \
         WHERE u.id = {user_id} AND u.avatar = {file_name} ORDER BY p.position",
        user_id,
        file_name
    ))
    .try_map(|pieces| BASE64.decode(pieces.concat().as_bytes()).map_err(Error::internal))
}

pub fn delete(user: &dyn AsId<Users>) -> Sql {
    sql!("DELETE FROM avatar_pieces WHERE user_id = {user}", user)
}

pub fn insert(user: &dyn AsId<Users>, bytes: &[u8]) -> Vec<Sql> {
    let row = |(position, piece): (usize, &str)| {
        sql!(
            "INSERT INTO avatar_pieces (user_id, position, base64) VALUES ({user}, {position}, {piece})",
            user,
            position,
            piece
        )
    };
    pieces(&BASE64.encode(bytes)).enumerate().map(row).collect()
}
