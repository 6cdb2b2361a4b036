//! Uploaded avatars. The format comes from the bytes, never from the file name or the declared type.

use infer::image;

const MAX_BYTES: usize = 200 * 1024;

struct Format {
    extension: &'static str,
    content_type: &'static str,
    matches: fn(&[u8]) -> bool,
}

/// No SVG: it can carry scripts.
const FORMATS: [Format; 8] = [
    Format { extension: "png", content_type: "image/png", matches: image::is_png },
    Format { extension: "jpg", content_type: "image/jpeg", matches: image::is_jpeg },
    Format { extension: "jpeg", content_type: "image/jpeg", matches: image::is_jpeg },
    Format { extension: "gif", content_type: "image/gif", matches: is_gif },
    Format { extension: "bmp", content_type: "image/bmp", matches: is_bmp },
    Format { extension: "tiff", content_type: "image/tiff", matches: image::is_tiff },
    Format { extension: "ico", content_type: "image/vnd.microsoft.icon", matches: image::is_ico },
    Format { extension: "webp", content_type: "image/webp", matches: is_webp },
];

#[derive(Clone, Debug, PartialEq)]
pub struct Avatar {
    pub bytes: Vec<u8>,
    pub content_type: &'static str,
    pub extension: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AvatarError {
    #[error("is too big (should be at most {} KiB)", MAX_BYTES / 1024)]
    TooBig,
    #[error(
        "file format is not supported. Please try one of the following supported formats: {}",
        FORMATS.map(|format| format.extension).join(", ")
    )]
    UnsupportedFormat,
}

impl Avatar {
    pub fn inspect(bytes: Vec<u8>) -> Result<Self, AvatarError> {
        if bytes.len() > MAX_BYTES {
            return Err(AvatarError::TooBig);
        }
        let format = FORMATS.iter().find(|it| (it.matches)(&bytes)).ok_or(AvatarError::UnsupportedFormat)?;
        Ok(Self { bytes, content_type: format.content_type, extension: format.extension })
    }
}

pub fn content_type_of(extension: &str) -> Option<&'static str> {
    FORMATS.iter().find(|it| it.extension.eq_ignore_ascii_case(extension)).map(|it| it.content_type)
}

// For these three `infer` checks only a few letters, which plain text can have too ("GIFT", "BMW").

fn is_gif(bytes: &[u8]) -> bool {
    image::is_gif(bytes) && matches!(bytes.get(3..6), Some(b"87a" | b"89a"))
}

fn is_bmp(bytes: &[u8]) -> bool {
    let header_size = bytes.get(14..18);
    image::is_bmp(bytes) && matches!(header_size, Some([12..=124, 0, 0, 0]))
}

fn is_webp(bytes: &[u8]) -> bool {
    image::is_webp(bytes) && bytes.starts_with(b"RIFF")
}

#[cfg(test)]
mod tests {
    use super::*;

    const PNG: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR";

    #[test]
    fn each_format_is_known_by_its_bytes() {
        let samples: [(&[u8], _, _); 7] = [
            (PNG, "png", "image/png"),
            (b"\xff\xd8\xff\xe0\0\x10JFIF", "jpg", "image/jpeg"),
            (b"GIF89a\x01\0\x01\0", "gif", "image/gif"),
            (b"BM\x3a\0\0\0\0\0\0\0\x36\0\0\0\x28\0\0\0", "bmp", "image/bmp"),
            (b"II*\0\x08\0\0\0\x0a\0\0\x01", "tiff", "image/tiff"),
            (b"\0\0\x01\0\x01\0\x10\x10", "ico", "image/vnd.microsoft.icon"),
            (b"RIFF\x1a\0\0\0WEBPVP8L", "webp", "image/webp"),
        ];
        for (bytes, extension, content_type) in samples {
            let expected = Avatar { bytes: bytes.to_vec(), content_type, extension };
            assert_eq!(Avatar::inspect(bytes.to_vec()), Ok(expected));
            assert_eq!(content_type_of(extension), Some(content_type));
        }
        assert_eq!(content_type_of("JPEG"), Some("image/jpeg"));
        assert_eq!(content_type_of("svg"), None);
    }

    #[test]
    fn anything_else_is_refused() {
        for text in ["", "<svg/>", "%PDF-1.7", "GIFT ideas", "BMW service history 2026", "<script>WEBP"] {
            assert_eq!(
                Avatar::inspect(text.into()).unwrap_err().to_string(),
                "file format is not supported. Please try one of the following supported formats: \
                 png, jpg, jpeg, gif, bmp, tiff, ico, webp"
            );
        }
    }

    #[test]
    fn the_limit_is_200_kib() {
        let mut bytes = PNG.to_vec();
        bytes.resize(204_800, 0);
        assert!(Avatar::inspect(bytes.clone()).is_ok());
        bytes.push(0);
        assert_eq!(Avatar::inspect(bytes).unwrap_err().to_string(), "is too big (should be at most 200 KiB)");
    }
}
