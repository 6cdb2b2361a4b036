//! Markdown from users, as HTML that is safe to put in a page.

use pulldown_cmark::{Event, LinkType, Options, Parser, Tag, TagEnd};

const LINK_PREFIXES: [&str; 3] = ["http://", "https://", "mailto:"];

/// Raw HTML shows as text, only web and mail links are links, and an image becomes a link to it, so
/// that showing the result loads nothing from another host.
pub fn to_safe_html(markdown: &str) -> String {
    let mut links = Links::default();
    let events = Parser::new_ext(markdown, Options::ENABLE_STRIKETHROUGH).map(|event| match event {
        Event::Html(html) | Event::InlineHtml(html) => Event::Text(html),
        Event::Start(Tag::HtmlBlock) => Event::Start(Tag::Paragraph),
        Event::End(TagEnd::HtmlBlock) => Event::End(TagEnd::Paragraph),
        Event::Start(Tag::Link { link_type: LinkType::Email, dest_url, .. }) => {
            links.open(&format!("mailto:{dest_url}"), "")
        }
        Event::Start(Tag::Link { dest_url, title, .. } | Tag::Image { dest_url, title, .. }) => {
            links.open(&dest_url, &title)
        }
        Event::End(TagEnd::Link | TagEnd::Image) => links.close(),
        other => other,
    });
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events);
    html.truncate(html.trim_end().len());
    html
}

/// Anchors cannot nest, but an image may sit in a link; only the outermost becomes one.
#[derive(Default)]
struct Links {
    depth: usize,
    anchor_depth: Option<usize>,
}

impl Links {
    fn open(&mut self, url: &str, title: &str) -> Event<'static> {
        self.depth += 1;
        if self.anchor_depth.is_some() || !is_allowed(url) {
            return Event::Text("".into());
        }
        self.anchor_depth = Some(self.depth);
        let title = if title.is_empty() { String::new() } else { format!(r#" title="{}""#, escape(title)) };
        let anchor = format!(r#"<a href="{}"{title} rel="nofollow noreferrer noopener">"#, escape(url));
        Event::InlineHtml(anchor.into())
    }

    fn close(&mut self) -> Event<'static> {
        let anchor = self.anchor_depth.take_if(|depth| *depth == self.depth);
        self.depth = self.depth.saturating_sub(1);
        if anchor.is_some() { Event::InlineHtml("</a>".into()) } else { Event::Text("".into()) }
    }
}

fn is_allowed(url: &str) -> bool {
    LINK_PREFIXES
        .iter()
        .any(|prefix| url.get(..prefix.len()).is_some_and(|it| it.eq_ignore_ascii_case(prefix)))
}

fn escape(text: &str) -> String {
    maud::html! { (text) }.into_string()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::to_safe_html;

    fn link(href: &str, text: &str) -> String {
        format!(r#"<p><a href="{href}" rel="nofollow noreferrer noopener">{text}</a></p>"#)
    }

    #[test]
    fn markdown_is_rendered_without_a_trailing_newline() {
        assert_eq!(to_safe_html(""), "");
        assert_eq!(
            to_safe_html("**R&D** ~~x~~\r\n\r\n李雷\n"),
            "<p><strong>R&amp;D</strong> <del>x</del></p>\n<p>李雷</p>"
        );
    }

    #[test]
    fn raw_html_shows_as_text() {
        assert_eq!(to_safe_html("<script>alert(1)</script>"), "<p>&lt;script&gt;alert(1)&lt;/script&gt;</p>");
        assert_eq!(to_safe_html("R&D <core>"), "<p>R&amp;D &lt;core&gt;</p>");
    }

    #[test]
    fn web_and_mail_links_are_kept() {
        assert_eq!(to_safe_html("[a](https://example.com/?a&b)"), link("https://example.com/?a&amp;b", "a"));
        assert_eq!(to_safe_html("[a](<HTTP://example.com/\"x>)"), link("HTTP://example.com/&quot;x", "a"));
        assert_eq!(to_safe_html("<a@example.com>"), link("mailto:a@example.com", "a@example.com"));
        assert!(to_safe_html("[a](https://example.com '\"t')").contains(r#" title="&quot;t" rel="#));
    }

    #[test]
    fn other_links_leave_their_text() {
        for url in ["javascript:alert(1)", "java&#115;cript:x", "data:text/html,x", "//example.com", "/x", ""]
        {
            assert_eq!(to_safe_html(&format!("[a]({url}) ![b]({url})")), "<p>a b</p>", "{url}");
        }
    }

    #[test]
    fn images_become_links() {
        assert_eq!(to_safe_html("![a](https://example.com/a.png)"), link("https://example.com/a.png", "a"));
        let badge = "[![a](https://example.com/a.png) b](https://example.org)";
        assert_eq!(to_safe_html(badge), link("https://example.org", "a b"));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..Default::default() })]

        #[test]
        fn no_mix_of_syntax_yields_active_content(
            markdown in r#"(!?\[|\]|\]\((https://a|javascript:a)\)|<img src=a>|<script>|<|>|"|```|\n|\*| |a){0,24}"#
        ) {
            let html = to_safe_html(&markdown);
            prop_assert!(!html.contains("<img") && !html.contains("<script"));
            prop_assert_eq!(html.matches("<a ").count(), html.matches("<a href=\"https://").count());
            prop_assert_eq!(html.matches("<a ").count(), html.matches("</a>").count());
        }
    }
}
