import django.contrib.auth.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
import fpqc.audit.fields
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='User',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('password', models.CharField(max_length=128, verbose_name='password')),
                ('username', models.CharField(max_length=150, unique=True, validators=[django.contrib.auth.validators.UnicodeUsernameValidator()], verbose_name='user name')),
                ('full_name', models.CharField(help_text='Shown on every signature.', max_length=150, verbose_name='full name')),
                ('roles', fpqc.audit.fields.CanonicalJSONField(default=list, verbose_name='roles')),
                ('is_active', models.BooleanField(default=True, editable=False, verbose_name='active')),
                ('password_set_at', models.DateTimeField(default=django.utils.timezone.now, editable=False, verbose_name='password chosen')),
            ],
            options={
                'verbose_name': 'account',
                'verbose_name_plural': 'accounts',
                'ordering': ['username'],
                'abstract': False,
                'base_manager_name': 'objects',
                'constraints': [models.UniqueConstraint(django.db.models.functions.text.Lower('username'), name='username_in_any_case', violation_error_message='This user name is taken. Names are never used again.')],
            },
        ),
        migrations.CreateModel(
            name='Entry',
            fields=[
                ('number', models.BigIntegerField(primary_key=True, serialize=False, verbose_name='entry')),
                ('at', models.DateTimeField(db_index=True, verbose_name='time')),
                ('who', models.TextField(verbose_name='who')),
                ('role', models.CharField(blank=True, choices=[('analyst', 'Analyst'), ('reviewer', 'Reviewer'), ('releaser', 'Releaser'), ('auditor', 'Auditor'), ('administrator', 'Administrator')], max_length=20, verbose_name='role')),
                ('kind', models.CharField(choices=[('create', 'Creation'), ('change', 'Amendment'), ('void', 'Voiding'), ('event', 'Event')], max_length=10, verbose_name='kind')),
                ('action', models.CharField(db_index=True, max_length=60, verbose_name='action')),
                ('record_type', models.CharField(blank=True, max_length=60, verbose_name='type of record')),
                ('record_id', models.BigIntegerField(null=True)),
                ('record_label', models.TextField(blank=True, verbose_name='record')),
                ('old', fpqc.audit.fields.CanonicalJSONField(default=dict, verbose_name='old values')),
                ('new', fpqc.audit.fields.CanonicalJSONField(default=dict, verbose_name='new values')),
                ('labels', fpqc.audit.fields.CanonicalJSONField(default=dict)),
                ('reason', models.TextField(blank=True, verbose_name='reason')),
                ('previous_hash', models.CharField(max_length=64, unique=True, verbose_name='previous hash')),
                ('hash', models.CharField(max_length=64, verbose_name='hash')),
                ('user', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, to=settings.AUTH_USER_MODEL, verbose_name='account')),
            ],
            options={
                'verbose_name': 'history entry',
                'verbose_name_plural': 'history',
                'ordering': ['-number'],
                'abstract': False,
                'base_manager_name': 'objects',
                'indexes': [models.Index(fields=['record_type', 'record_id', 'number'], name='audit_entry_record__79882c_idx')],
            },
        ),
        migrations.CreateModel(
            name='Signature',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('signer_name', models.CharField(max_length=150, verbose_name='signed by')),
                ('role', models.CharField(choices=[('analyst', 'Analyst'), ('reviewer', 'Reviewer'), ('releaser', 'Releaser'), ('auditor', 'Auditor'), ('administrator', 'Administrator')], max_length=20, verbose_name='role')),
                ('at', models.DateTimeField(verbose_name='time')),
                ('meaning', models.CharField(max_length=60, verbose_name='kind')),
                ('statement', models.TextField(verbose_name='meaning')),
                ('comment', models.TextField(blank=True, verbose_name='comment')),
                ('record_type', models.CharField(max_length=60, verbose_name='type of record')),
                ('record_id', models.BigIntegerField(verbose_name='record number')),
                ('record_label', models.TextField(verbose_name='record')),
                ('content', fpqc.audit.fields.CanonicalJSONField(verbose_name='signed content')),
                ('content_digest', models.CharField(max_length=64, verbose_name='digest of the content')),
                ('chain_head', models.CharField(max_length=64, verbose_name='previous hash')),
                ('public_key', models.CharField(max_length=64, verbose_name='site key')),
                ('seal', models.CharField(max_length=128, verbose_name='seal')),
                ('signer', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to=settings.AUTH_USER_MODEL, verbose_name='account')),
            ],
            options={
                'verbose_name': 'signature',
                'verbose_name_plural': 'signatures',
                'ordering': ['id'],
                'abstract': False,
                'base_manager_name': 'objects',
                'indexes': [models.Index(fields=['record_type', 'record_id'], name='audit_signa_record__5cb760_idx')],
            },
        ),
        migrations.CreateModel(
            name='Token',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(help_text='The program that will use it.', max_length=100, verbose_name='name')),
                ('secret_digest', models.CharField(editable=False, max_length=64, unique=True, verbose_name='digest of the token')),
                ('created_at', models.DateTimeField(editable=False, verbose_name='created')),
                ('expires_on', models.DateField(blank=True, help_text='The last day on which it may be used.', null=True, verbose_name='expires on')),
                ('revoked_at', models.DateTimeField(blank=True, editable=False, null=True, verbose_name='revoked')),
                ('owner', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='tokens', to=settings.AUTH_USER_MODEL, verbose_name='account')),
            ],
            options={
                'verbose_name': 'API token',
                'verbose_name_plural': 'API tokens',
                'ordering': ['-id'],
                'abstract': False,
                'base_manager_name': 'objects',
                'constraints': [models.UniqueConstraint(condition=models.Q(('revoked_at', None)), fields=('owner', 'name'), name='token_name', violation_error_message='This name is taken.')],
            },
        ),
    ]
