//! Turns the steps of a batch into statements. D1 spends more on each statement than on a look-up
//! inside one, so expressions that stand side by side become the columns of one `SELECT`.

use std::vec::IntoIter;

use serde_json::{Map, Value};

use super::Sql;
use crate::model::error::{Error, Result};
use crate::platform::Statement;

/// D1's limit on a statement's bound values, and on its columns.
const MAX_WIDTH: usize = 100;

#[derive(Clone)]
pub enum Step {
    Statement(Sql),
    Expression(Sql),
}

impl Step {
    pub fn may_write(&self) -> bool {
        matches!(self, Self::Statement(sql) if !sql.is_select())
    }
}

#[derive(Default)]
pub struct Script {
    pub statements: Vec<Statement>,
    pub shape: Shape,
}

/// For each statement, how many expressions it holds: none for a [`Step::Statement`].
#[derive(Default)]
pub struct Shape(Vec<usize>);

impl Script {
    pub fn of(steps: impl IntoIterator<Item = Step>) -> Self {
        let mut script = Self::default();
        for step in steps {
            match step {
                Step::Statement(sql) => script.push(sql.into(), 0),
                Step::Expression(sql) => script.select(sql.into()),
            }
        }
        script
    }

    fn push(&mut self, statement: Statement, expressions: usize) {
        self.statements.push(statement);
        self.shape.0.push(expressions);
    }

    fn select(&mut self, Statement { sql, values }: Statement) {
        match self.statements.last_mut().zip(self.shape.0.last_mut()) {
            Some((last, count @ 1..MAX_WIDTH)) if last.values.len() + values.len() <= MAX_WIDTH => {
                last.sql.extend([", (", &sql, ") AS v", &count.to_string()]);
                last.values.extend(values);
                *count += 1;
            }
            _ => self.push(Statement { sql: ["SELECT (", &sql, ") AS v0"].concat(), values }, 1),
        }
    }
}

impl Shape {
    /// `results` holds the rows of each statement, as JSON.
    pub fn answers(self, results: Vec<String>) -> Result<Answers> {
        let (mut rows, mut values) = (Vec::new(), Vec::new());
        for (json, expressions) in results.into_iter().zip(self.0) {
            if expressions == 0 {
                rows.push(json);
            } else {
                let [row]: [Map<_, _>; 1] = serde_json::from_str(&json).map_err(|_| unanswered())?;
                values.extend(row.into_values());
            }
        }
        Ok(Answers { rows: rows.into_iter(), values: values.into_iter() })
    }
}

/// What each step gave, to be taken in the order of the steps.
#[derive(Default)]
pub struct Answers {
    rows: IntoIter<String>,
    values: IntoIter<Value>,
}

impl Answers {
    /// Of the next statement, as a JSON array of objects.
    pub fn rows(&mut self) -> Result<String> {
        self.rows.next().ok_or_else(unanswered)
    }

    /// Of the next expression.
    pub fn value(&mut self) -> Result<Value> {
        self.values.next().ok_or_else(unanswered)
    }

    pub fn skip(&mut self, statements: usize, expressions: usize) {
        self.rows.by_ref().take(statements).for_each(drop);
        self.values.by_ref().take(expressions).for_each(drop);
    }
}

fn unanswered() -> Error {
    Error::internal("a statement was not answered")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::sql;

    fn expression(text: &'static str) -> Step {
        Step::Expression(Sql::raw(text))
    }

    #[test]
    fn only_neighbours_share_a_statement() {
        let script = Script::of([
            expression("1"),
            expression("2"),
            Step::Statement(Sql::raw("DELETE")),
            expression("3"),
        ]);
        let texts: Vec<&str> = script.statements.iter().map(|it| it.sql.as_str()).collect();
        assert_eq!(texts, ["SELECT (1) AS v0, (2) AS v1", "DELETE", "SELECT (3) AS v0"]);

        let results = [r#"[{"v0":1,"v1":null}]"#, "[]", r#"[{"v0":"3"}]"#];
        let mut answers = script.shape.answers(results.map(String::from).into()).unwrap();
        answers.skip(0, 1);
        assert_eq!((answers.value(), answers.rows()), (Ok(Value::Null), Ok("[]".into())));
        assert_eq!((answers.value(), answers.value()), (Ok("3".into()), Err(unanswered())));
    }

    #[test]
    fn no_statement_outgrows_the_limits_of_d1() {
        assert_eq!(Script::of((0..201).map(|_| expression("1"))).shape.0, [100, 100, 1]);
        let three_values = |id: i64| Step::Expression(sql!("{id} + {id} + {id}", id));
        assert_eq!(Script::of((0..40).map(three_values)).shape.0, [33, 7]);
    }
}
