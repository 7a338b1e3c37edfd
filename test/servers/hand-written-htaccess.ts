// The .htaccess files of sites that were set up by hand, with cgi-bin inside the web root. They must keep working.

export const RUN_SCRIPTS = String.raw`Options +ExecCGI
AddHandler cgi-script .cgi
CGIPassAuth On
SetEnv ap_trust_cgilike_cl 1
<IfModule mod_deflate.c>
    FilterDeclare BYTYPE:DEFLATE CONTENT_SET
    FilterProvider BYTYPE:DEFLATE DEFLATE "-z resp('ETag') && resp('X-Accel-Buffering') != 'no' && \
        %{CONTENT_TYPE} =~ m#^text/(html|plain)#"
</IfModule>
<FilesMatch "^(?![^.].*\.cgi$)">
    Require all denied
</FilesMatch>
`;

export const REWRITE = `RewriteEngine On
RewriteCond %{REQUEST_FILENAME} !-f
RewriteRule ^desk(/|$) /cgi-bin/desk.cgi [L,E=tscgi_mount:1]
`;

export const CLOSED = `<Files "desk.cgi">
    <If "-z reqenv('REDIRECT_tscgi_mount')">
        Redirect 404
    </If>
</Files>
`;
