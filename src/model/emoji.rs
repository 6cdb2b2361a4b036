//! Gemojione short names, as GitLab uses them in a user's status.

use maud::html;

use super::sorted_lines;

/// A line is `name, glyph, Unicode version, description` or `alias, name`, separated by tabs.
const TABLE: &str = include_str!("data/emoji.txt");

struct Emoji {
    name: &'static str,
    glyph: &'static str,
    unicode_version: &'static str,
    description: &'static str,
}

/// The name that a short name or alias stands for. Letter case is ignored; colons are not part of a name.
pub fn canonical_name(name: &str) -> Option<&'static str> {
    find(name).map(|emoji| emoji.name)
}

/// The character or sequence that a short name or alias stands for.
pub fn glyph(name: &str) -> Option<&'static str> {
    find(name).map(|emoji| emoji.glyph)
}

/// The message, escaped, with each known `:name:` as a `<gl-emoji>` element.
pub fn message_html(message: &str) -> String {
    let mut rendered = String::new();
    let mut rest = message;
    while let Some((text, after_colon)) = rest.split_once(':') {
        let known = after_colon.split_once(':').and_then(|(name, after)| Some((find(name)?, after)));
        let (markup, after) = match known {
            Some((emoji, after)) => (html! { (text) (element(&emoji)) }, after),
            None => (html! { (text) ":" }, after_colon),
        };
        rendered.push_str(&markup.into_string());
        rest = after;
    }
    rendered + html! { (rest) }.into_string().as_str()
}

fn element(emoji: &Emoji) -> maud::Markup {
    html! {
        gl-emoji title=(emoji.description) data-name=(emoji.name) data-unicode-version=(emoji.unicode_version) {
            (emoji.glyph)
        }
    }
}

fn find(name: &str) -> Option<Emoji> {
    let line = sorted_lines::find(TABLE, &name.to_ascii_lowercase())?;
    parse(line).or_else(|| {
        let (_alias, name) = line.split_once('\t')?;
        parse(sorted_lines::find(TABLE, name)?)
    })
}

fn parse(line: &'static str) -> Option<Emoji> {
    let mut fields = line.split('\t');
    Some(Emoji {
        name: fields.next()?,
        glyph: fields.next()?,
        unicode_version: fields.next()?,
        description: fields.next()?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const COFFEE: &str =
        r#"<gl-emoji title="hot beverage" data-name="coffee" data-unicode-version="4.0">☕</gl-emoji>"#;

    #[test]
    fn names_and_aliases_resolve() {
        for (given, name, character) in [
            ("coffee", "coffee", "☕"),
            ("Coffee", "coffee", "☕"),
            ("+1", "thumbsup", "👍"),
            ("thumbsup_tone1", "thumbsup_tone1", "👍🏻"),
            ("slightly_smiling_face", "slight_smile", "🙂"),
            ("speech_balloon", "speech_balloon", "💬"),
            ("flag_de", "flag_de", "🇩🇪"),
        ] {
            assert_eq!((canonical_name(given), glyph(given)), (Some(name), Some(character)));
        }
    }

    #[test]
    fn anything_else_is_unknown() {
        for name in ["", ":coffee:", "coffe", "coffee\t", "☕", "no_such_emoji"] {
            assert_eq!(canonical_name(name), None, "{name:?}");
        }
    }

    #[test]
    fn every_line_of_the_table_can_be_found() {
        assert!(TABLE.lines().count() > 3000);
        for line in TABLE.lines() {
            let fields: Vec<_> = line.split('\t').collect();
            let name = if fields.len() == 2 { fields[1] } else { fields[0] };
            assert_eq!(canonical_name(fields[0]), Some(name));
        }
    }

    #[test]
    fn known_names_become_elements() {
        assert_eq!(message_html("I crave coffee :coffee:"), format!("I crave coffee {COFFEE}"));
        assert_eq!(message_html(":coffee::hot_beverage:"), COFFEE.repeat(2));
        assert_eq!(message_html("at 9:30 :nope:coffee: :"), format!("at 9:30 :nope{COFFEE} :"));
    }

    #[test]
    fn the_rest_is_escaped_and_not_markdown() {
        assert_eq!(message_html(""), "");
        assert_eq!(
            message_html("<b>:<i>: *R&D* :coffee: \"x\""),
            format!("&lt;b&gt;:&lt;i&gt;: *R&amp;D* {COFFEE} &quot;x&quot;")
        );
    }
}
